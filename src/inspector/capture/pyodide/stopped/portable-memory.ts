import { type Address, toAddress } from "../../../snapshot/address.ts";
import type { ProcessMemory } from "../../process-memory.ts";
import { type Memory, WORD } from "../memory.ts";
import type { Probe } from "../probe.ts";

const OUT_OF_RANGE = 2 ** 32 - WORD;
const ADDRESS_SPACE = toAddress(2 ** 32);
/** Emscripten keeps nothing below this address. */
const FIRST_USED = 1024;

/** An address as WebAssembly has it. An address that it cannot have becomes one that reads as 0. */
export const pointerOf = (address: Address): number =>
  address < ADDRESS_SPACE ? Number(address) : OUT_OF_RANGE;

export const portableMemoryOf = (memory: Memory, probe: Probe): ProcessMemory => ({
  pointerSize: WORD,
  byte: (address) => memory.byte(pointerOf(address)),
  int32: (address) => memory.word(pointerOf(address)) | 0,
  integer: (address) => memory.word(pointerOf(address)) | 0,
  pointer: (address) => toAddress(memory.word(pointerOf(address))),
  text: (address) => memory.text(pointerOf(address)),
  demangled: (address) => probe.demangle(pointerOf(address)),
  forEachPointer(address, size, visit) {
    const start = pointerOf(address);
    const { length } = memory.bytes;
    const end = Math.min(start + size, length);
    for (let slot = start; slot + WORD <= end; slot += WORD) {
      const value = memory.word(slot);
      if (value >= FIRST_USED && value < length) visit(toAddress(slot));
    }
  },
});
