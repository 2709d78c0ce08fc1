/** nanobind's tables and calls. wasm/probe/nanobind answers the questions. */

import { NANOBIND_NAMES } from "../../../debug-info/nanobind/cpp-names.ts";
import { type Memory, WORD } from "../../memory.ts";
import type { Probe } from "../../probe.ts";
import {
  type BindingLibrary,
  type BoundCalls,
  type BoundObjects,
  type BoundType,
  POLICIES,
} from "../binding-library.ts";

function objectsIn(memory: Memory, probe: Probe): BoundObjects {
  // Each domain has a table.
  const tables = new Set<number>();
  const metaclasses = new Set<number>();
  const metaclassTypes = new Set<number>();
  const types = new Map<number, BoundType>();
  const describe = (address: number): BoundType => ({
    address,
    name: memory.text(memory.word(address + probe.fact("nanobind.boundName"))),
    cppName: probe.demangle(memory.word(memory.word(address + probe.fact("nanobind.boundTypeInfo")) + WORD)),
    size: memory.word(address + probe.fact("nanobind.boundSize")),
  });
  const listPatients = (nurse: number, onRow: (patient: number, deleter: number) => void) => {
    for (const table of tables) probe.list("nanobind.listPatients", onRow, nurse, table);
  };
  return {
    tables,
    attach(table) {
      tables.add(table);
      const add = (metaclass: number, itsType: number) =>
        metaclass ? metaclasses.add(metaclass) : metaclassTypes.add(itsType);
      probe.list("nanobind.listMetaclasses", add, table);
    },
    forEachWrapper: (table, visit) => probe.list("nanobind.listWrappers", visit, table),
    forEachDefinition: (table, visit) => probe.list("nanobind.listDefinitions", visit, table),
    isBoundType(type) {
      const metaclass = memory.word(type + WORD);
      return (
        metaclasses.has(metaclass) ||
        (metaclassTypes.size > 0 && metaclassTypes.has(memory.word(metaclass + WORD)))
      );
    },
    isFunction: (object) =>
      memory.text(memory.word(memory.word(object + WORD) + probe.facts.typeName)).startsWith("nanobind."),
    boundBase(type) {
      const known = types.get(type);
      if (known) return known;
      const address = probe.ask("nanobind.boundBaseOf", type);
      const bound = types.get(address) ?? describe(address);
      types.set(address, bound);
      return bound;
    },
    knownType: (type) => types.get(type),
    stateOf: (wrapper) => probe.ask("nanobind.stateOf", wrapper),
    cppObjectOf: (wrapper) => probe.ask("nanobind.objectOf", wrapper),
    // The shared_ptr is listed among the patients, as the one that has a deleter.
    sharesObject(wrapper) {
      let shares = false;
      listPatients(wrapper, (_, deleter) => (shares ||= deleter !== 0));
      return shares;
    },
    disown: (wrapper) => probe.ask("nanobind.disown", wrapper),
    forEachPatient: (nurse, visit) => listPatients(nurse, (patient, deleter) => deleter || visit(patient)),
    // nanobind raises the count itself, and a weak reference's callback holds it too.
    referencesFromForeignNurse: 2,
    forEachCapture: (callable, visit) => probe.list("nanobind.listCaptures", visit, callable),
  };
}

const callsIn = (memory: Memory, probe: Probe): BoundCalls => ({
  policyOf: (number) => POLICIES[number] ?? "none",
  overloadOf(callable, overload, textOf) {
    // The size of a bound function, as of a tuple, is its number of overloads.
    if (memory.word(callable + probe.facts.objectSize) <= 1) return undefined;
    const index =
      (overload - callable - probe.fact("nanobind.firstOverload")) / probe.fact("nanobind.overloadSize");
    const text = probe.ask("nanobind.signatureOf", callable, index);
    const signature = (text ? textOf(text) : "").replace(/^def /, "").replace(/\\=?\d+/g, "...");
    return { index: index + 1, signature };
  },
});

export const nanobind = (memory: Memory, probe: Probe): BindingLibrary => ({
  identity: { name: "nanobind", release: 0, version: "" },
  objects: objectsIn(memory, probe),
  calls: callsIn(memory, probe),
  cpp: NANOBIND_NAMES,
  requirements: { needsBaseAtStart: true },
});
