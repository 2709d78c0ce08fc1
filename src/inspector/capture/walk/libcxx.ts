import { plus } from "../../snapshot/address.ts";
import { integerAt, pointerAt, wordAt } from "../process-memory.ts";
import type { StandardLayouts } from "./stopped-process.ts";

/** In words. The capacity's top bit is set for a string that is on the heap. */
export const LONG_STRING = { size: 1, capacity: 2 };

export const LIBCXX_WORDS = {
  controlBlock: { owners: 1, weakOwners: 2, deleter: 4 },
  // The pointer follows a buffer of three words, rounded up to the largest alignment.
  functionCallable: 4,
  deque: { blocks: 1, start: 4, size: 5, blockBytes: 4096, fewestPerBlock: 16 },
};
const { controlBlock, functionCallable, deque } = LIBCXX_WORDS;

/** The containers' own DWARF describes their nodes only as bases, so their layouts have to be stated. */
export const LIBCXX: StandardLayouts = {
  isControlBlock: (name) => /^std::__\d::__shared_ptr_/.test(name),
  // Both counts are one less than the number of owners.
  controlBlock: {
    deleter: controlBlock.deleter,
    hasOwners: (memory, block) => integerAt(memory, block, controlBlock.owners) >= 0,
    hasWeakOwners: (memory, block) => integerAt(memory, block, controlBlock.weakOwners) > 0,
  },
  hasDeleterFirst: false,
  callableOf({ memory, blocks }, address, dynamicName) {
    const holder = pointerAt(memory, address, functionCallable);
    const size = holder === address ? functionCallable * memory.pointerSize : blocks.sizeOf(holder);
    if (!size) return undefined;
    // The callable itself follows the pointer to the virtual table.
    return {
      start: wordAt(memory, holder, 1),
      size: size - memory.pointerSize,
      typeName: dynamicName(holder),
    };
  },
  stringWords: 3,
  stringBytes: (memory, address) =>
    integerAt(memory, address, LONG_STRING.capacity) < 0 ? integerAt(memory, address, LONG_STRING.size) : 0,
  putAreas: { "std::basic_ostringstream": 6, "std::basic_stringstream": 8 },
  vector: { begin: 0, end: 1 },
  *dequeRuns(memory, address, elementSize) {
    const perBlock = Math.max(Math.floor(deque.blockBytes / elementSize), deque.fewestPerBlock);
    const start = integerAt(memory, address, deque.start);
    const end = start + integerAt(memory, address, deque.size);
    for (let index = start; index < end; ) {
      const block = pointerAt(memory, pointerAt(memory, address, deque.blocks), Math.floor(index / perBlock));
      const count = Math.min(end - index, perBlock - (index % perBlock));
      yield { block, first: plus(block, (index % perBlock) * elementSize), count };
      index += count;
    }
  },
  nodes: {
    list: { first: 1, links: [1], header: 2 },
    forward_list: { first: 0, links: [0], header: 1 },
    tree: { first: 1, links: [0, 1], header: 4 },
    hash: { first: 2, links: [0], header: 2 },
  },
};
