import { plus } from "../../snapshot/address.ts";
import type { StandardLayouts } from "./stopped-process.ts";

/** In words. The capacity's top bit is set for a string that is on the heap. */
export const LONG_STRING = { size: 1, capacity: 2 };

/** The containers' own DWARF describes their nodes only as bases, so their layouts have to be stated. */
export const LIBCXX: StandardLayouts = {
  isControlBlock: (name) => /^std::__\d::__shared_ptr_/.test(name),
  controlBlock: { owners: 1, weakOwners: 2, deleter: 4 },
  // The pointer follows a buffer of three words, rounded up to the largest alignment.
  functionCallable: 4,
  stringBytes(memory, address) {
    const wordAt = (index: number) => memory.integer(plus(address, index * memory.pointerSize));
    return wordAt(LONG_STRING.capacity) < 0 ? wordAt(LONG_STRING.size) : 0;
  },
  putAreas: { "std::basic_ostringstream": 6, "std::basic_stringstream": 8 },
  vector: { begin: 0, end: 1 },
  deque: { blocks: 1, start: 4, size: 5, blockBytes: 4096, fewestPerBlock: 16 },
  nodes: {
    list: { first: 1, links: [1], header: 2 },
    forward_list: { first: 0, links: [0], header: 1 },
    tree: { first: 1, links: [0, 1], header: 4 },
    hash: { first: 2, links: [0], header: 2 },
  },
};
