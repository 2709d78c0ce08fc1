/** Run-time type information, as the Itanium C++ ABI lays it out. */

import { type Address, NULL, plus } from "../../snapshot/address.ts";
import { type ProcessMemory, pointerAt } from "../process-memory.ts";

const IS_VIRTUAL = 1;
const OFFSET_SHIFT = 8;
/** A class with several bases has its flags and their count as two 32-bit numbers, after its name. */
const INT32_SIZE = 4;

export interface Base {
  typeInfo: Address;
  /** For a virtual base, where the virtual table has its offset. */
  offset: number;
  isVirtual: boolean;
}

export interface WholeObject {
  start: Address;
  typeInfo: Address;
}

export const mangledName = (memory: ProcessMemory, typeInfo: Address): string =>
  memory.text(pointerAt(memory, typeInfo, 1));

export const demangledName = (memory: ProcessMemory, typeInfo: Address): string =>
  memory.demangled(pointerAt(memory, typeInfo, 1));

/** For an object with virtual functions: the bytes from an address of one of its bases to its start. */
export const offsetToTop = (memory: ProcessMemory, address: Address): number =>
  memory.integer(plus(memory.pointer(address), -2 * memory.pointerSize));

/** Nothing unless the address is that of an object with virtual functions, or of one of its bases. */
export function wholeObject(memory: ProcessMemory, address: Address): WholeObject | undefined {
  const table = memory.pointer(address);
  if (table % BigInt(memory.pointerSize) !== NULL || table <= 2 * memory.pointerSize) return undefined;
  const [offset, typeInfo] = [offsetToTop(memory, address), pointerAt(memory, table, -1)];
  // GCC puts a star before the name of a type that is private to one source.
  const isPlausible = offset <= 0 && /^\*?[\dNZS][\w$]+$/.test(mangledName(memory, typeInfo));
  return isPlausible ? { start: plus(address, offset), typeInfo } : undefined;
}

export function basesOf(memory: ProcessMemory, typeInfo: Address): Base[] {
  const { pointerSize } = memory;
  const layout = mangledName(memory, pointerAt(memory, memory.pointer(typeInfo), -1));
  if (layout.includes("__si_class"))
    return [{ typeInfo: pointerAt(memory, typeInfo, 2), offset: 0, isVirtual: false }];
  if (!layout.includes("__vmi_class")) return [];
  const count = plus(typeInfo, 2 * pointerSize + INT32_SIZE);
  return Array.from({ length: memory.int32(count) }, (_, index) => {
    const base = plus(count, INT32_SIZE + 2 * index * pointerSize);
    const flags = memory.integer(plus(base, pointerSize));
    return {
      typeInfo: memory.pointer(base),
      offset: flags >> OFFSET_SHIFT,
      isVirtual: (flags & IS_VIRTUAL) !== 0,
    };
  });
}

/** Compares by name, since each module may have its own copy of a type's information. */
export const isSameType = (memory: ProcessMemory, one: Address, other: Address): boolean =>
  one === other || mangledName(memory, one) === mangledName(memory, other);

/** Nothing if `base` is no base of `derived` at all. */
export function offsetOfBase(
  memory: ProcessMemory,
  derived: Address,
  base: Address,
): number | "virtual" | undefined {
  if (isSameType(memory, derived, base)) return 0;
  for (const { typeInfo, offset, isVirtual } of basesOf(memory, derived)) {
    const inner = offsetOfBase(memory, typeInfo, base);
    if (inner !== undefined) return isVirtual || inner === "virtual" ? "virtual" : offset + inner;
  }
  return undefined;
}

/** The object that was cast down to a type. The cast has moved the pointer, from a base that may not come first. */
export function objectBehind(
  memory: ProcessMemory,
  address: Address,
  target: Address,
): WholeObject | undefined {
  const inBases = () =>
    basesOf(memory, target)
      .filter(({ isVirtual }) => !isVirtual)
      .map(({ typeInfo, offset }) => objectBehind(memory, plus(address, offset), typeInfo));
  return wholeObject(memory, address) ?? inBases().find(Boolean);
}

/** Whether an object of the wanted type starts at an address. An object of no known type passes. */
export function isA(memory: ProcessMemory, address: Address, wanted: Address): boolean {
  const has = (start: Address, typeInfo: Address): boolean =>
    (start === address && isSameType(memory, typeInfo, wanted)) ||
    basesOf(memory, typeInfo).some(({ typeInfo: base, offset, isVirtual }) =>
      has(plus(start, isVirtual ? memory.integer(plus(memory.pointer(start), offset)) : offset), base),
    );
  const whole = objectBehind(memory, address, wanted);
  return !whole || has(whole.start, whole.typeInfo);
}
