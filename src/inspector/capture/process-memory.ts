import { type Address, plus } from "../snapshot/address.ts";

/** The memory of a process that stands still. Any address may be read, and one that is not mapped gives 0. */
export interface ProcessMemory {
  readonly pointerSize: 4 | 8;
  byte(address: Address): number;
  int32(address: Address): number;
  /** A signed integer of a pointer's size, such as a `ptrdiff_t`. */
  integer(address: Address): number;
  pointer(address: Address): Address;
  /** Up to the first zero byte. */
  text(address: Address): string;
  /** The same for a mangled C++ name, which stays as it is if it cannot be demangled. */
  demangled(address: Address): string;
  /** Visits each word of a range whose value lies in mapped memory. It is much faster than reading them in turn. */
  forEachPointer(start: Address, size: number, visit: (slot: Address) => void): void;
}

/** The address of a record's word, by the word's index. */
export const wordAt = ({ pointerSize }: ProcessMemory, record: Address, index: number): Address =>
  plus(record, index * pointerSize);

export const pointerAt = (memory: ProcessMemory, record: Address, index: number): Address =>
  memory.pointer(wordAt(memory, record, index));

export const integerAt = (memory: ProcessMemory, record: Address, index: number): number =>
  memory.integer(wordAt(memory, record, index));
