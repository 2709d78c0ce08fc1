import { type Memory, WORD } from "./memory.ts";
import type { Probe } from "./probe.ts";

/** Those that the probe reads are also in wasm/probe/shadow.h. */
export const FLAG = {
  freed: 1,
  /** A Python object that C++ has seen. */
  watched: 2,
  /** A wrapper whose C++ object is gone. */
  stale: 4,
  /** A C++ object that a wrapper points at. */
  lent: 8,
  /** The start of a heap block. */
  start: 16,
  /** The start of memory that a Python object keeps outside itself, and has let C++ see. */
  buffer: 32,
  /** The first element of an array that C++ gave to Python. */
  viewed: 64,
} as const;

/** What the probe's checks go by, for each byte. */
export const MARK = { usable: 0, forbidden: 1, unwritten: 2 } as const;

const PAGE_BITS = 16;
const PAGE_SIZE = 1 << PAGE_BITS;
const WITHIN_PAGE = PAGE_SIZE - 1;

/** The flags, then as many bytes of marks, and room to read eight at once. */
const PAGE_BYTES = (2 * PAGE_SIZE) / WORD + 8;

/** One byte of flags for each word of memory and a mark for each byte, in pages that are allocated on first use. */
export class Shadow {
  /** The address of the page table, once a probe has asked for it. */
  table = 0;

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
  ) {}

  mark(start: number, size: number, mark: number): void {
    this.probe.ask("mark", start, size, mark);
  }

  markAt(address: number): number {
    return this.probe.ask("markAt", address);
  }

  private pageOf(address: number): number {
    return this.memory.word(this.table + (address >>> PAGE_BITS) * WORD);
  }

  private cellOf(address: number): number {
    let page = this.pageOf(address);
    if (!page) {
      page = this.memory.module._calloc(PAGE_BYTES, 1);
      // Out of memory: the flags land in the unused bytes at address 0 and are lost.
      if (!page) return 0;
      this.memory.setWord(this.table + (address >>> PAGE_BITS) * WORD, page);
    }
    return page + ((address & WITHIN_PAGE) >>> 2);
  }

  has(address: number, flag: number): boolean {
    const page = this.pageOf(address);
    return page !== 0 && (this.memory.byte(page + ((address & WITHIN_PAGE) >>> 2)) & flag) !== 0;
  }

  add(address: number, flag: number): void {
    const cell = this.cellOf(address);
    if (cell) this.memory.bytes[cell] = this.memory.byte(cell) | flag;
  }

  remove(address: number, flag: number): void {
    const cell = this.cellOf(address);
    if (cell) this.memory.bytes[cell] = this.memory.byte(cell) & ~flag;
  }

  /** Replaces all flags in a range. */
  fill(start: number, size: number, flags: number): void {
    const end = start + size;
    for (let from = start; from < end; from = (from | WITHIN_PAGE) + 1) {
      const cell = flags || this.pageOf(from) ? this.cellOf(from) : 0;
      const length = Math.min(end, (from | WITHIN_PAGE) + 1) - from;
      if (cell) this.memory.bytes.fill(flags, cell, cell + Math.ceil(length / WORD));
    }
  }

  /** Visits each word with the flag that overlaps a range. */
  forEach(start: number, end: number, flag: number, visit: (address: number) => void): void {
    for (let address = start & ~3; address < end; address += WORD) {
      if (!this.pageOf(address)) address = (address | WITHIN_PAGE) + 1 - WORD;
      else if (this.has(address, flag)) visit(address);
    }
  }

  /** The nearest word with the flag, at or at most `reach` bytes before an address. */
  findBefore(address: number, flag: number, reach: number): number | undefined {
    for (let at = address & ~3; at > 0 && address - at <= reach; at -= WORD) {
      if (!this.pageOf(at)) at &= ~WITHIN_PAGE;
      else if (this.has(at, flag)) return at;
    }
    return undefined;
  }
}
