import { toAddress } from "../../../snapshot/address.ts";
import { LONGEST_KEY, namespaceRoleOf } from "../../walk/python-references.ts";
import type { PythonObjects, UncollectedSlots } from "../../walk/stopped-process.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { WORD } from "../memory.ts";
import { Descriptions } from "./descriptions.ts";
import { pointerOf } from "./portable-memory.ts";

const OBJECT_HEADER = 2 * WORD;
/** A capsule's pointer, its name and its context. */
const CAPSULE_FIELDS = 3 * WORD;

/** What only Python can tell a survey, and has told before. */
export interface Roots {
  /** The dictionary of `__main__`. */
  namespace: number;
  /** How many references the collector saw to each extension module when Python last paused. */
  moduleReferences: Map<number, number>;
}

function forEachVariable(
  process: LiveProcess,
  namespace: number,
  visit: Parameters<PythonObjects["forEachVariable"]>[0],
): void {
  const { probe, python } = process;
  const onGlobal = (value: number, key: number) => {
    const name = key ? python.text(key) : "__";
    if (!name.startsWith("__")) visit(name, toAddress(value), false);
  };
  if (namespace) probe.list("listReferences", onGlobal, namespace);
  let scope = "";
  probe.list("listLocals", (value, name) => {
    if (!value) scope = python.text(name);
    else if (python.isObject(value)) visit(`${python.text(name)} in ${scope}`, toAddress(value), true);
  });
}

function forEachReference(
  process: LiveProcess,
  { limits }: RunHistory,
  object: number,
  visit: Parameters<PythonObjects["forEachReference"]>[1],
): number {
  const { memory, probe, python } = process;
  const { facts } = probe;
  const type = python.typeOf(object);
  const fieldOf = (ofType: number, offset: number) => (type === ofType ? memory.word(object + offset) : 0);
  const globals = fieldOf(facts.functionType, facts.functionGlobals);
  const builtins = fieldOf(facts.functionType, facts.functionBuiltins);
  // A binding library's record of a function, or of a class, is a part of that object.
  const record = python.isBoundFunction(object) ? fieldOf(facts.builtinType, facts.builtinSelf) : 0;
  const isRecord = (target: number) =>
    target === record || (python.typeOf(target) === facts.capsuleType && python.isType(object));
  const onReference = (target: number, key: number) => {
    if (key === object) return visit(toAddress(target), undefined, "own-dictionary");
    if (isRecord(target) || python.isImmortal(target) || python.count(target) === 0) return;
    const name = key ? python.text(key, LONGEST_KEY) : undefined;
    visit(toAddress(target), name, namespaceRoleOf(target, name, globals, builtins));
  };
  try {
    return probe.list("listReferences", onReference, object);
  } catch (error) {
    if (!(error instanceof WebAssembly.RuntimeError)) throw error;
    // A `tp_traverse` that traps on one damaged object must not cost the run all its findings.
    limits.reached("unreadable-objects");
    return 0;
  }
}

function uncollectedSlotsOf(
  { probe, python, arrays, libraries, memory }: LiveProcess,
  object: number,
  label: string,
): UncollectedSlots[] {
  const slots = (start: number, size: number, name?: string) => ({ start: toAddress(start), size, name });
  if (python.typeOf(object) === probe.facts.capsuleType)
    return [slots(object + OBJECT_HEADER, CAPSULE_FIELDS)];
  if (arrays.isNumpy(object)) {
    const { base, elements } = arrays.slotsOf(object);
    return [slots(base, WORD, "its base"), ...(elements ? [slots(elements.start, elements.size, "")] : [])];
  }
  const { ownerWords = [] } = libraries.cpp.arrayHandles.find(({ exporter }) => exporter === label) ?? {};
  return ownerWords.map((word) =>
    slots(memory.word(object + OBJECT_HEADER) + word * WORD, WORD, "its owner"),
  );
}

/** `hasRegistries` tells whether a binding library still has objects, which may be kept from anywhere. */
export function pythonObjectsOf(
  process: LiveProcess,
  history: RunHistory,
  roots: Roots,
  hasRegistries: boolean,
): PythonObjects {
  const { probe, python } = process;
  const descriptions = new Descriptions(process);
  const isDictionary = (object: number) => python.typeOf(object) === probe.facts.dictType;
  const namespace = python.isObject(roots.namespace) && isDictionary(roots.namespace) ? roots.namespace : 0;
  return {
    isObject: (address) => python.isObject(pointerOf(address)),
    isImmortal: (object) => python.isImmortal(pointerOf(object)),
    isDictionary: (object) => isDictionary(pointerOf(object)),
    referenceCount: (object) => python.count(pointerOf(object)),
    typeOf: (object) => toAddress(python.typeOf(pointerOf(object))),
    describe: (object) => descriptions.of(pointerOf(object)),
    namespace: namespace ? toAddress(namespace) : undefined,
    forEachVariable: (visit) => forEachVariable(process, namespace, visit),
    forEachReference: (object, visit) => forEachReference(process, history, pointerOf(object), visit),
    uncollectedSlotsOf: (object, label) => uncollectedSlotsOf(process, pointerOf(object), label),
    hasUnseenReferences(address) {
      const module = pointerOf(address);
      return (roots.moduleReferences.get(module) ?? Number.POSITIVE_INFINITY) < python.count(module);
    },
    survivors() {
      const found = [...history.calls.raised.keys()];
      if (hasRegistries) probe.list("listSurvivors", (object) => found.push(object));
      return found.filter((object) => python.isObject(object)).map(toAddress);
    },
  };
}
