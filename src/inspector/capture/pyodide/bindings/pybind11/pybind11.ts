/** pybind11's tables and calls. wasm/probe/include/bindlab_probe/pybind11 answers the questions. */

import type { Library } from "../../../../snapshot/libraries.ts";
import { PYBIND11_NAMES } from "../../../debug-info/pybind11/cpp-names.ts";
import { type Memory, WORD } from "../../memory.ts";
import type { Probe } from "../../probe.ts";
import {
  type BindingLibrary,
  type BoundCalls,
  type BoundObjects,
  type BoundType,
  HOLDERS,
  POLICIES,
  type Requirements,
  STATE,
} from "../binding-library.ts";
import { builtinName } from "../bound-function.ts";

const DEEPEST_BASE = 64;

/** As `PYBIND11_VERSION_HEX`. */
const FIRST_WITH = { borrowedShared: 0x03000100 };

/** `holders` has the types of which instrumented code has made an instance. Any other type is a wheel's. */
function objectsIn(memory: Memory, probe: Probe, holders: Map<number, number>): BoundObjects {
  const tables = new Set<number>();
  const types = new Map<number, BoundType>();
  let instanceBase = 0;

  function boundBase(type: number): BoundType {
    const known = types.get(type);
    if (known) return known;
    const record = probe.ask("pybind11.recordOf", type);
    const field = (name: string) => memory.word(record + probe.fact(`pybind11.record${name}`));
    // Python can derive a class from pybind11's base alone, which then has no record and no instances.
    const address = record ? field("Type") : type;
    const bound = types.get(address) ?? {
      address,
      name: memory.text(memory.word(address + probe.facts.typeName)),
      cppName: record ? probe.demangle(memory.word(field("TypeInfo") + WORD)) : "",
      size: record && field("Size"),
    };
    if (record) types.set(address, bound);
    return bound;
  }

  const holderOf = (wrapper: number) => holders.get(boundBase(memory.word(wrapper + WORD)).address);

  function stateOf(wrapper: number): number {
    const holder = holderOf(wrapper);
    return holder === undefined ? 0 : probe.ask("pybind11.stateOf", wrapper, holder);
  }

  return {
    tables,
    attach(table) {
      tables.add(table);
      instanceBase = probe.fact("pybind11.instanceBase");
    },
    forEachWrapper: (table, visit) =>
      probe.list(
        "pybind11.listWrappers",
        (wrapper, object) => holderOf(wrapper) === undefined || visit(wrapper, object),
        table,
      ),
    // pybind11's functions are in no table, and are reached from their types.
    forEachDefinition: (table, visit) => probe.list("pybind11.listTypes", visit, table),
    // A class may have any metaclass.
    isBoundType(type) {
      let base = type;
      for (let depth = 0; base && depth < DEEPEST_BASE; depth++) {
        base = memory.word(base + probe.facts.typeBase);
        if (base === instanceBase) return true;
      }
      return false;
    },
    isFunction: (object) =>
      memory.word(object + WORD) === probe.facts.builtinType &&
      probe.ask("pybind11.isFunction", object) !== 0,
    boundBase,
    knownType: (type) => types.get(type),
    heldBy: (type, holder) => holders.set(type, holder),
    holderKindOf: (type) => HOLDERS[holders.get(type) ?? 0],
    stateOf,
    cppObjectOf: (wrapper) => probe.ask("pybind11.objectOf", wrapper),
    sharesObject: (wrapper) => (stateOf(wrapper) & STATE.shares) !== 0,
    disown: (wrapper) => probe.ask("pybind11.disown", wrapper),
    forEachPatient: (nurse, visit) => probe.list("pybind11.listPatients", visit, nurse),
    referencesFromForeignNurse: 1,
    forEachCapture: (callable, visit) => probe.list("pybind11.listCaptures", visit, callable),
    forEachDefault: (callable, visit) => probe.list("pybind11.listDefaults", visit, callable),
  };
}

export function pybind11(memory: Memory, probe: Probe): BindingLibrary {
  const holders = new Map<number, number>();
  const objects = objectsIn(memory, probe, holders);

  const calls: BoundCalls = {
    // To take ownership is to make a holder, and what that comes to is the holder's affair.
    policyOf(number, wrapper) {
      const policy = POLICIES[number];
      if (policy && policy !== "take_ownership") return policy;
      const holder = objects.holderKindOf?.(objects.boundBase(memory.word(wrapper + WORD)).address);
      if (holder === "no-delete") return "reference";
      if (!policy) return holder === "sole" ? "unique_ptr" : "shared_ptr";
      return objects.sharesObject(wrapper) ? "shared_ptr" : policy;
    },
    overloadOf(callable, overload) {
      const rows: [record: number, signature: number][] = [];
      probe.list("pybind11.listOverloads", (...row) => rows.push(row), callable);
      const index = rows.findIndex(([record]) => record === overload);
      if (rows.length <= 1) return undefined;
      const name = builtinName(memory, probe, callable);
      return {
        index: index + 1,
        signature: name + memory.text(rows[index]?.[1] ?? 0).replace(/<[\w.]+ object at 0x\w+>/g, "..."),
      };
    },
  };

  const identity: Library = { name: "pybind11", release: 0, version: "" };
  const requirements: Requirements = {
    needsBaseAtStart: false,
    refusesResult(holder, isShared, isKept) {
      // A pointer that C++ keeps is only borrowed from.
      if (isKept && (!isShared || identity.release >= FIRST_WITH.borrowedShared)) return false;
      return holder === (isShared ? "sole" : "shared");
    },
  };
  return { identity, objects, calls, cpp: PYBIND11_NAMES, requirements };
}
