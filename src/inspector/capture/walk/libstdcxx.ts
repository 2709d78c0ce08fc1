import { type Address, bytesBetween, NULL, plus } from "../../snapshot/address.ts";
import { integerAt, pointerAt, wordAt } from "../process-memory.ts";
import type { StandardLayouts } from "./stopped-process.ts";

/** In bytes, since the counts have 32 bits. The shared owners hold one weak count between them. */
const COUNTS = { owners: 8, weakOwners: 12 };
const FUNCTION = { storageWords: 2, manager: 2 };
const STRING = { size: 1, buffer: 2 };
/** Each of a deque's two iterators has an element, the two ends of its block, and that block's place in the map. */
const DEQUE = { first: 2, last: 6, element: 0, blockStart: 1, blockEnd: 2, place: 3 };

/** `callableTypeOf` names what a `std::function` holds, which only the function's own code can say. */
export const libstdcxx = (callableTypeOf: (address: Address) => string): StandardLayouts => ({
  isControlBlock: (name) => name.startsWith("std::_Sp_counted_"),
  controlBlock: {
    deleter: 2,
    hasOwners: (memory, block) => memory.int32(plus(block, COUNTS.owners)) > 0,
    hasWeakOwners: (memory, block) => memory.int32(plus(block, COUNTS.weakOwners)) > 1,
  },
  hasDeleterFirst: true,
  // A callable with a destructor is always on the heap.
  callableOf({ memory, blocks }, address) {
    if (pointerAt(memory, address, FUNCTION.manager) === NULL) return undefined;
    const start = memory.pointer(address);
    const size = blocks.sizeOf(start);
    if (size) return { start, size, typeName: callableTypeOf(address) };
    return { start: address, size: FUNCTION.storageWords * memory.pointerSize, typeName: "" };
  },
  stringWords: 4,
  stringBytes: (memory, address) =>
    memory.pointer(address) === wordAt(memory, address, STRING.buffer)
      ? 0
      : integerAt(memory, address, STRING.size),
  putAreas: { "std::basic_ostringstream": 5, "std::basic_stringstream": 7 },
  vector: { begin: 0, end: 1 },
  *dequeRuns(memory, address, elementSize) {
    const field = (iterator: number, word: number) => pointerAt(memory, address, iterator + word);
    const blockBytes = bytesBetween(field(DEQUE.first, DEQUE.blockStart), field(DEQUE.first, DEQUE.blockEnd));
    const [firstPlace, lastPlace] = [field(DEQUE.first, DEQUE.place), field(DEQUE.last, DEQUE.place)];
    for (let place = firstPlace; place !== NULL && place <= lastPlace; place = wordAt(memory, place, 1)) {
      const block = memory.pointer(place);
      const first = place === firstPlace ? field(DEQUE.first, DEQUE.element) : block;
      const end = place === lastPlace ? field(DEQUE.last, DEQUE.element) : plus(block, blockBytes);
      const bytes = Math.min(bytesBetween(first, end), blockBytes);
      yield { block, first, count: Math.max(Math.floor(bytes / elementSize), 0) };
    }
  },
  nodes: {
    list: { first: 0, links: [0], header: 2 },
    forward_list: { first: 0, links: [0], header: 1 },
    tree: { first: 2, links: [2, 3], header: 4 },
    hash: { first: 2, links: [0], header: 1, hasTrailer: true },
  },
  usedBytes(memory, slot, blockSize) {
    const [start, second, third] = [0, 1, 2].map((word) => integerAt(memory, slot, word)) as [
      number,
      number,
      number,
    ];
    if (third - start === blockSize && second >= start && second <= third) return second - start;
    return third + 1 === blockSize && second >= 0 && second <= third ? second : undefined;
  },
});
