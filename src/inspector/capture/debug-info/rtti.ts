/** Run-time type information, as the Itanium C++ ABI lays it out. */

import { type Memory, WORD } from "../pyodide/memory.ts";

const IS_VIRTUAL = 1;
const OFFSET_SHIFT = 8;

export interface Base {
  typeInfo: number;
  /** For a virtual base, where the virtual table has its offset. */
  offset: number;
  isVirtual: boolean;
}

export const mangledName = (memory: Memory, typeInfo: number): string =>
  memory.text(memory.word(typeInfo + WORD));

/** Of an object with virtual functions: where the whole of it starts, and its type. */
export function wholeObject(
  memory: Memory,
  address: number,
): { start: number; typeInfo: number } | undefined {
  const table = memory.word(address);
  if (table % WORD !== 0 || table <= 2 * WORD) return undefined;
  const [offset, typeInfo] = [memory.word(table - 2 * WORD) | 0, memory.word(table - WORD)];
  const isPlausible = offset <= 0 && /^[\dNZS][\w$]+$/.test(mangledName(memory, typeInfo));
  return isPlausible ? { start: address + offset, typeInfo } : undefined;
}

export function basesOf(memory: Memory, typeInfo: number): Base[] {
  const layout = mangledName(memory, memory.word(memory.word(typeInfo) - WORD));
  if (layout.includes("__si_class"))
    return [{ typeInfo: memory.word(typeInfo + 2 * WORD), offset: 0, isVirtual: false }];
  if (!layout.includes("__vmi_class")) return [];
  return Array.from({ length: memory.word(typeInfo + 3 * WORD) }, (_, index) => {
    const [base = 0, flags = 0] = memory.wordsAt(typeInfo + (4 + 2 * index) * WORD, 2);
    return { typeInfo: base, offset: flags >> OFFSET_SHIFT, isVirtual: (flags & IS_VIRTUAL) !== 0 };
  });
}

/** Each module may have its own copy of a type's information. */
export const isSameType = (memory: Memory, one: number, other: number): boolean =>
  one === other || mangledName(memory, one) === mangledName(memory, other);

/** The object that was cast down to a type. The cast has moved the pointer, from a base that may not come first. */
export function objectBehind(
  memory: Memory,
  address: number,
  target: number,
): ReturnType<typeof wholeObject> {
  const inBases = () =>
    basesOf(memory, target)
      .filter(({ isVirtual }) => !isVirtual)
      .map(({ typeInfo, offset }) => objectBehind(memory, address + offset, typeInfo));
  return wholeObject(memory, address) ?? inBases().find(Boolean);
}

/** Whether an object of the wanted type starts at an address. An object of no known type passes. */
export function isA(memory: Memory, address: number, wanted: number): boolean {
  const has = (start: number, typeInfo: number): boolean =>
    (start === address && isSameType(memory, typeInfo, wanted)) ||
    basesOf(memory, typeInfo).some(({ typeInfo: base, offset, isVirtual }) =>
      has(start + (isVirtual ? memory.word(memory.word(start) + offset) | 0 : offset), base),
    );
  const whole = objectBehind(memory, address, wanted);
  return !whole || has(whole.start, whole.typeInfo);
}
