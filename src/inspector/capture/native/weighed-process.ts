import type { WeighedProcess } from "../walk/weigher.ts";
import type { BoundObjects } from "./bound-objects.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import { EDGE_MARKS } from "./heap.ts";
import { addressAt } from "./memory.ts";
import { cppProcessOf } from "./stopped-process.ts";

const OBJECT_PREFIXES = [0, 16, 32];
const SIZED = ["list", "tuple", "dict"];
/** A list, a tuple and a dict each have their length at this offset. */
const LENGTH = 16;

export function weighedProcessOf(
  moment: FrozenMoment,
  objects: BoundObjects,
  wrappers: Iterable<number>,
): WeighedProcess {
  const { heap, memory, types } = moment;
  const wrapped = new Set(Array.from(wrappers, (wrapper) => objects.wrappedBy(wrapper)?.address));
  return {
    ...cppProcessOf(moment),
    python: {
      isObject: (address) => heap.objectAt(address) !== undefined,
      isImmortal: () => false,
      seemsHeld(address) {
        // The blocks are asked first, since listing the objects around an address is slow.
        const [block] = OBJECT_PREFIXES.flatMap((prefix) => heap.blockAt(Number(address) - prefix) ?? []);
        const object = block && heap.objectAt(address);
        // Python reuses dead containers without asking its allocator, so one that a call has made may have no site.
        if (!object || !(block.site || SIZED.includes(types.at(object.type).name))) return false;
        return object.count === 1 || !!object.isRaised;
      },
      forEachOwned(first, most, visit) {
        const owned = [Number(first)];
        for (const object of owned) {
          let bytes = heap.objectAt(object)?.size ?? 0;
          heap.forEachEdge(object, (target, key) => {
            // An array's data is a block that the array alone points at.
            if (key === EDGE_MARKS.unseenWord) bytes += heap.blockAround(memory.word(target), 0)?.size ?? 0;
            else if (
              key !== EDGE_MARKS.ownDictionary &&
              owned.length < most &&
              heap.objectAt(target)?.count === 1
            )
              owned.push(target);
          });
          visit(addressAt(object), bytes);
        }
        const { name } = types.at(heap.objectAt(first)?.type ?? 0);
        return SIZED.includes(name) ? memory.word(Number(first) + LENGTH) : 0;
      },
    },
    wrappedBy: (object) => objects.wrappedBy(Number(object)),
    isWrapped: (cppObject) => wrapped.has(cppObject),
  };
}
