/** The blocks and the Python objects of a frozen copy, which are asked for one stretch of addresses at a time. */

import type { Address } from "../../snapshot/address.ts";
import type { Blocks } from "../walk/stopped-process.ts";
import { type FrozenProcess, type Row, rowAt } from "./frozen-process.ts";

/** In the order of the agent's `Family`. */
export const FAMILIES = ["none", "malloc", "new", "new[]", "python-memory", "python-object"] as const;
/** In the order of the agent's `ObjectKind`. */
export const OBJECT_KINDS = ["other", "class", "function", "wrapper"] as const;

const OBJECT_COLUMNS = [
  ...["address", "type", "count", "size", "kind", "library", "site", "isRaised", "isOfImport"],
  ...["cppObject", "relation", "edgeCount"],
] as const;
/** An edge that has no key has one of these marks in the key's column. The target of an unseen word is the word's own address. */
export const EDGE_MARKS = { ownDictionary: 1, unseenWord: 2 };

const STRETCH = 65_536;
const ALIGNMENT = 16;
/** An object starts at most this far into its block. */
const LONGEST_PREFIX = 32;
const END_OF_HEAP = 2 ** 48;

export type Block = Row<"blocks">;
export type HeapObject = Record<(typeof OBJECT_COLUMNS)[number], number>;

interface ObjectStretch {
  cells: Float64Array;
  /** Where each object's row starts among the cells, by the object's offset in the stretch. */
  rows: Map<number, number>;
}

const stretchOf = (address: number): number => Math.floor(address / STRETCH);

export class NativeHeap implements Blocks {
  private readonly blocks = new Map<number, Map<number, Block>>();
  private readonly objects = new Map<number, ObjectStretch>();
  private last: HeapObject | undefined;
  /** The only freed memory that a walk is shown, which is that of a fault. */
  grave: (NonNullable<ReturnType<Blocks["freedAround"]>> & { start: number; end: number }) | undefined;

  /** `hidden` has the blocks that no walk may enter. */
  constructor(
    private readonly frozen: FrozenProcess,
    private readonly hidden: Set<number>,
  ) {}

  blockAt(start: number): Block | undefined {
    if (start % ALIGNMENT !== 0 || start >= END_OF_HEAP) return undefined;
    const index = stretchOf(start);
    let stretch = this.blocks.get(index);
    if (!stretch) {
      const rows = this.frozen.rows("blocks", index * STRETCH, (index + 1) * STRETCH);
      stretch = new Map(rows.map((block) => [block.start % STRETCH, block]));
      this.blocks.set(index, stretch);
    }
    return stretch.get(start % STRETCH);
  }

  /** The block of an address, if it starts at most `reach` bytes before. Python's objects are not among these. */
  blockAround(address: number, reach: number): Block | undefined {
    if (address >= END_OF_HEAP) return undefined;
    for (let start = address - (address % ALIGNMENT); address - start <= reach; start -= ALIGNMENT) {
      const block = this.blockAt(start);
      if (!block) continue;
      const isPlain = FAMILIES[block.family] !== "python-object" && !this.hidden.has(start);
      return isPlain && address < start + Math.max(block.size, 1) ? block : undefined;
    }
    return undefined;
  }

  sizeOf(start: Address): number | undefined {
    return this.blockAround(Number(start), 0)?.size;
  }

  sizeFrom(address: Address, reach: number): number | undefined {
    const block = this.blockAround(Number(address), reach);
    return block && block.start + block.size - Number(address);
  }

  freedAround(address: Address): ReturnType<Blocks["freedAround"]> {
    const { grave } = this;
    return grave && address >= grave.start && address < grave.end ? grave : undefined;
  }

  private objectsIn(index: number): ObjectStretch {
    let stretch = this.objects.get(index);
    if (stretch) return stretch;
    const cells = this.frozen.cells("objects", index * STRETCH, (index + 1) * STRETCH);
    stretch = { cells, rows: new Map() };
    const { length } = OBJECT_COLUMNS;
    for (let at = 0; at < cells.length; at += length + 2 * (cells[at + length - 1] ?? 0))
      stretch.rows.set((cells[at] ?? 0) - index * STRETCH, at);
    this.objects.set(index, stretch);
    return stretch;
  }

  /** An object is listed with the start of its block, which may be in the stretch before. */
  private locate(address: number): [cells: Float64Array, at: number] | undefined {
    if (address % ALIGNMENT !== 0 || address >= END_OF_HEAP || address < STRETCH) return undefined;
    for (let index = stretchOf(address); index >= stretchOf(address - LONGEST_PREFIX); index--) {
      const { cells, rows } = this.objectsIn(index);
      const at = rows.get(address - index * STRETCH);
      if (at !== undefined) return [cells, at];
    }
    return undefined;
  }

  /** Nothing for any other word, and for an object that is static or immortal. */
  objectAt(address: Address | number): HeapObject | undefined {
    const wanted = Number(address);
    if (this.last?.address === wanted) return this.last;
    const found = this.locate(wanted);
    if (found) this.last = rowAt(...found, OBJECT_COLUMNS);
    return found && this.last;
  }

  /** `key` is the address of a string, one of `EDGE_MARKS`, or 0. */
  forEachEdge(object: Address | number, visit: (target: number, key: number) => void): void {
    const [cells, at = 0] = this.locate(Number(object)) ?? [];
    const first = at + OBJECT_COLUMNS.length;
    for (let edge = 0; cells && edge < (cells[first - 1] ?? 0); edge++)
      visit(cells[first + 2 * edge] ?? 0, cells[first + 2 * edge + 1] ?? 0);
  }
}
