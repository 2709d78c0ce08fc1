import type { Subject } from "../../snapshot/faults.ts";

/** The object that a memory error is about, with its address. */
export type Located = Subject & {
  start: number;
  /** The type of the member at the address, where that is known. */
  valueType?: string;
};

export const distanceTo = ({ start, size }: { start: number; size: number }, address: number): number =>
  Math.max(start - address, address - (start + size) + 1, 0);

export const withoutAddress = ({ start: _start, valueType: _valueType, ...subject }: Located): Subject =>
  subject;
