import { LONGEST_KEY, namespaceRoleOf } from "../walk/python-references.ts";
import type { PythonObjects, UncollectedSlots } from "../walk/stopped-process.ts";
import { Descriptions, FUNCTION } from "./descriptions.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import { EDGE_MARKS } from "./heap.ts";
import { addressAt, WORD } from "./memory.ts";

const UNKNOWN_OBJECT = { kind: "python", label: "object", about: {} } as const;

export interface Roots {
  /** Whether the variables of `__main__` get nodes. */
  hasVariables: boolean;
  /** The objects that are left after the exit, as far as they matter. */
  survivors(): Float64Array;
}

export function pythonObjectsOf(moment: FrozenMoment, roots: Roots): PythonObjects {
  const { heap, memory, types, facts } = moment;
  const descriptions = new Descriptions(moment);
  const typeNameOf = (object: bigint) => types.at(heap.objectAt(Number(object))?.type ?? 0).name;
  const namespace = roots.hasVariables ? facts.mainGlobals : 0;
  return {
    isObject: (address) => heap.objectAt(address) !== undefined,
    // The copy lists no immortal object.
    isImmortal: () => false,
    isDictionary: (object) => typeNameOf(object) === "dict",
    referenceCount: (object) => heap.objectAt(object)?.count ?? 0,
    typeOf: (object) => addressAt(heap.objectAt(object)?.type ?? 0),
    describe(address) {
      const object = heap.objectAt(address);
      return object ? descriptions.of(object) : UNKNOWN_OBJECT;
    },
    namespace: namespace ? addressAt(namespace) : undefined,
    forEachVariable: (visit) =>
      heap.forEachEdge(namespace, (value, key) => {
        const name = key ? descriptions.text(key) : "__";
        if (!name.startsWith("__")) visit(name, addressAt(value), false);
      }),
    forEachReference(object, visit) {
      const field = (offset: number) => memory.word(Number(object) + offset);
      const [globals, builtins] =
        typeNameOf(object) === "function" ? [FUNCTION.globals, FUNCTION.builtins].map(field) : [];
      let count = 0;
      heap.forEachEdge(object, (target, key) => {
        count++;
        if (key === EDGE_MARKS.unseenWord) return;
        if (key === EDGE_MARKS.ownDictionary) return visit(addressAt(target), undefined, "own-dictionary");
        const name = key ? descriptions.text(key, LONGEST_KEY) : undefined;
        visit(addressAt(target), name, namespaceRoleOf(target, name, globals, builtins));
      });
      return count;
    },
    uncollectedSlotsOf(object) {
      const slots: UncollectedSlots[] = [];
      heap.forEachEdge(object, (slot, key) => {
        if (key === EDGE_MARKS.unseenWord) slots.push({ start: addressAt(slot), size: WORD });
      });
      return slots;
    },
    hasUnseenReferences: (module) => moment.frozen.row("spareReferences", Number(module)).count > 0,
    survivors: () => Array.from(roots.survivors(), addressAt),
  };
}
