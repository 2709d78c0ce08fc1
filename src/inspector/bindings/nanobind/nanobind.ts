/** nanobind's tables, calls and C++ types. wasm/probe/nanobind answers the questions. */

import type { ModuleDeclaration } from "../../../project/find-modules.ts";
import type { CppNames } from "../../debug-info/cpp-names.ts";
import { type Memory, WORD } from "../../heap/memory.ts";
import type { Probe } from "../../probe.ts";
import type { BindingLibrary, BoundCalls, BoundObjects, BoundType, Policy } from "../binding-library.ts";
import { CURES } from "./cures.ts";

/** `NB_NEXT_OVERLOAD`. */
const DOES_NOT_FIT = 1;

/** By the number that the `cast` event carries. */
const POLICIES: Policy[] = [
  "automatic",
  "automatic_reference",
  "take_ownership",
  "copy",
  "move",
  "reference",
  "reference_internal",
  "none",
  "shared_ptr",
  "unique_ptr",
];

const CPP_NAMES: CppNames = {
  object: "nanobind::object",
  intrusivePointers: ["nanobind::ref"],
  // A trampoline's pointer is to its own wrapper.
  harmless: ["nanobind::detail::trampoline", "nanobind::intrusive_counter"],
  isPythonCallable: (name) => /^[^<]*__func<nanobind::detail::type_caster<.*::pyfunc_wrapper_t,/.test(name),
  isOwningUnique: (name) => name.includes("nanobind::deleter<"),
  isOwningControlBlock: (name) => name.includes("nanobind::detail::py_deleter"),
  isGeneratedVariable: (name) => /^nanobind_\w+_def$/.test(name),
  asWritten: (name) =>
    name.replace(/^nanobind::/, "nb::").replace(/^nanobind_(\w+)_exec_impl$/, "NB_MODULE($1)"),
};

function objectsIn(memory: Memory, probe: Probe): BoundObjects {
  // There is one for each domain.
  const tables = new Set<number>();
  const metaclasses = new Set<number>();
  const types = new Map<number, BoundType>();
  const describe = (address: number): BoundType => ({
    address,
    name: memory.text(memory.word(address + probe.fact("nanobind.boundName"))),
    cppName: probe.demangle(memory.word(memory.word(address + probe.fact("nanobind.boundTypeInfo")) + WORD)),
    size: memory.word(address + probe.fact("nanobind.boundSize")),
  });
  return {
    tables,
    attach(table) {
      tables.add(table);
      metaclasses.add(probe.ask("nanobind.metaclassOf", table));
    },
    forEachWrapper: (table, visit) => probe.list("nanobind.listWrappers", visit, table),
    forEachDefinition: (table, visit) => probe.list("nanobind.listDefinitions", visit, table),
    isMetaclass: (type) => metaclasses.has(type),
    isFunctionType: (name) => name.startsWith("nanobind."),
    boundBase(type) {
      const address = probe.ask("nanobind.boundBaseOf", type);
      const bound = types.get(address) ?? describe(address);
      types.set(address, bound);
      return bound;
    },
    knownType: (type) => types.get(type),
    stateOf: (wrapper) => probe.ask("nanobind.stateOf", wrapper),
    cppObjectOf: (wrapper) => probe.ask("nanobind.objectOf", wrapper),
    // It is listed among the patients, as the one that has a deleter.
    sharesObject(wrapper) {
      let shares = false;
      probe.list("nanobind.listPatients", (_, deleter) => (shares ||= deleter !== 0), wrapper);
      return shares;
    },
    disown: (wrapper) => probe.ask("nanobind.disown", wrapper),
    forEachPatient: (nurse, visit) =>
      probe.list("nanobind.listPatients", (patient, deleter) => deleter || visit(patient), nurse),
    // nanobind raises the count itself, and a weak reference's callback holds it too.
    referencesFromForeignNurse: 2,
    forEachCapture: (callable, visit) => probe.list("nanobind.listCaptures", visit, callable),
  };
}

const callsIn = (memory: Memory, probe: Probe): BoundCalls => ({
  policyOf: (number) => POLICIES[number] ?? "none",
  fitted: (result) => result !== DOES_NOT_FIT,
  overloadOf(callable, overload, textOf) {
    // The size of a bound function, as of a tuple, is its number of overloads.
    if (memory.word(callable + probe.facts.objectSize) <= 1) return undefined;
    const index =
      (overload - callable - probe.fact("nanobind.firstOverload")) / probe.fact("nanobind.overloadSize");
    const text = probe.ask("nanobind.signatureOf", callable, index);
    const signature = (text ? textOf(text) : "").replace(/^def /, "").replace(/\\=?\d+/g, "...");
    return { index: index + 1, signature };
  },
  hookName: (signature) =>
    (/Policy = (.*)\]$/.exec(memory.text(signature))?.[1] ?? "").replaceAll("(anonymous namespace)::", ""),
});

function noteOnOthers(modules: ModuleDeclaration[]): string | undefined {
  const names = modules.filter(({ library }) => library === "pybind11").map(({ name }) => name);
  if (names.length === 0) return undefined;
  return (
    `${names.join(", ")} ${names.length > 1 ? "use" : "uses"} pybind11, and the inspector reads nanobind's tables. ` +
    "Covered there: C++ code that uses or deletes memory that C++ has already freed. " +
    "Not covered: leaks, wrappers and their ownership, the ownership graph and the call trace."
  );
}

export const nanobind = (memory: Memory, probe: Probe): BindingLibrary => ({
  objects: objectsIn(memory, probe),
  calls: callsIn(memory, probe),
  cpp: CPP_NAMES,
  cures: CURES,
  noteOnOthers,
});
