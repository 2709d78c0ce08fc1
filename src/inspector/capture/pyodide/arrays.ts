import type { Extent } from "./history/heap.ts";
import { type Memory, WORD } from "./memory.ts";
import type { Probe } from "./probe.ts";
import type { Python } from "./python.ts";

export const NUMPY_ARRAY = "numpy.ndarray";
/** NumPy 2's binary interface on wasm32. Offsets are in bytes. */
export const NUMPY = {
  array: { data: 8, dimensions: 12, shape: 16, base: 24, dtype: 28, flags: 32 },
  dtype: { kind: 12, size: 32 },
  flags: { isInCOrder: 1, isInFortranOrder: 2, ownsData: 4, isWritable: 0x400 },
};
const { array: ARRAY, dtype: DTYPE, flags: FLAGS } = NUMPY;
const DEEPEST = 16;

export interface ArrayLayout {
  shape: string;
  /** The elements' kind and size, as in `f8`. */
  element: string;
  /** The orders, `C` and `F`, in which the array is contiguous. */
  orders: string;
}

/** Reads NumPy's arrays and Python's memoryviews, whose own code is not instrumented. */
export class Arrays {
  private numpyType = 0;
  private readonly otherTypes = new Set<number>();

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
    private readonly python: Python,
  ) {}

  hasBuffer(object: number): boolean {
    // `bf_getbuffer` comes first.
    const slots = this.memory.word(this.python.typeOf(object) + this.probe.facts.typeBuffer);
    return slots !== 0 && this.memory.word(slots) !== 0;
  }

  isNumpy(object: number): boolean {
    if (!this.hasBuffer(object)) return false;
    const { typeBase } = this.probe.facts;
    let type = this.python.typeOf(object);
    for (let depth = 0; type && depth < DEEPEST; depth++, type = this.memory.word(type + typeBase)) {
      if (!this.numpyType && !this.otherTypes.has(type)) {
        if (this.python.typeName(type) === NUMPY_ARRAY) this.numpyType = type;
        else this.otherTypes.add(type);
      }
      if (type === this.numpyType) return true;
    }
    return false;
  }

  private isView(object: number): boolean {
    return this.python.typeOf(object) === this.probe.facts.viewType;
  }

  isArray(object: number): boolean {
    return this.isView(object) || this.isNumpy(object);
  }

  private shapeOf(array: number): number[] {
    const { memory } = this;
    return memory.wordsAt(memory.word(array + ARRAY.shape), memory.word(array + ARRAY.dimensions));
  }

  private lengthOf(array: number): number {
    return this.shapeOf(array).reduce((total, length) => total * length, 1);
  }

  private elementSizeOf(array: number): number {
    return this.memory.word(this.memory.word(array + ARRAY.dtype) + DTYPE.size);
  }

  layoutOf(array: number): ArrayLayout {
    const flags = this.memory.word(array + ARRAY.flags);
    return {
      shape: this.shapeOf(array).join(),
      element: `${this.kindOf(array)}${this.elementSizeOf(array)}`,
      orders: `${flags & FLAGS.isInCOrder ? "C" : ""}${flags & FLAGS.isInFortranOrder ? "F" : ""}`,
    };
  }

  private kindOf(array: number): string {
    return String.fromCharCode(this.memory.byte(this.memory.word(array + ARRAY.dtype) + DTYPE.kind));
  }

  private ownsData(array: number): boolean {
    return (this.memory.word(array + ARRAY.flags) & FLAGS.ownsData) !== 0;
  }

  isWritable(array: number): boolean {
    return (this.memory.word(array + ARRAY.flags) & FLAGS.isWritable) !== 0;
  }

  dataPointerOf(array: number): Extent {
    return { start: array + ARRAY.data, size: WORD };
  }

  /** Nothing for an array that does not own its data. */
  ownData(array: number): Extent | undefined {
    const { memory } = this;
    if (!this.ownsData(array)) return undefined;
    return { start: memory.word(array + ARRAY.data), size: this.lengthOf(array) * this.elementSizeOf(array) };
  }

  /** The address of the first element of an array that does not own it. 0 for anything else. */
  borrowedData(object: number): number {
    const { memory, probe } = this;
    if (this.isView(object))
      return memory.word(object + probe.facts.viewLength) && memory.word(object + probe.facts.viewData);
    const isBorrowed = this.isNumpy(object) && !this.ownsData(object) && this.lengthOf(object) > 0;
    return isBorrowed ? memory.word(object + ARRAY.data) : 0;
  }

  /** The object that lives for as long as an array, or any slice of the array, does. */
  anchorOf(array: number): number {
    return this.isView(array) ? this.memory.word(array + this.probe.facts.viewManager) : array;
  }

  /** The object whose memory an array shows. An object that is no array is its own owner. */
  ownerOf(object: number): number {
    const base = this.isView(object)
      ? this.memory.word(object + this.probe.facts.viewOwner)
      : this.isNumpy(object) && this.memory.word(object + ARRAY.base);
    return base && this.python.isObject(base) ? this.ownerOf(base) : object;
  }

  /** The words of a NumPy array that hold references. The collector sees none of them. */
  slotsOf(array: number): { base: number; elements: Extent | undefined } {
    const holdsObjects = this.ownsData(array) && this.kindOf(array) === "O";
    const elements = { start: this.memory.word(array + ARRAY.data), size: this.lengthOf(array) * WORD };
    return { base: array + ARRAY.base, elements: holdsObjects ? elements : undefined };
  }

  /** Writes. Takes a dying array's numbers from NumPy, which would free or reuse their block unseen. */
  takeData(object: number): number | undefined {
    const { memory } = this;
    if (!this.isNumpy(object) || this.python.typeOf(object) !== this.numpyType) return undefined;
    if (!this.ownsData(object) || !"biufc".includes(this.kindOf(object))) return undefined;
    memory.setWord(object + ARRAY.flags, memory.word(object + ARRAY.flags) & ~FLAGS.ownsData);
    return memory.word(object + ARRAY.data);
  }
}
