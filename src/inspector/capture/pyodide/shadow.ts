import type { Probe } from "./probe.ts";

/** What is known of each word, as in wasm/probe/history.h. */
export const FLAG = {
  freed: 1,
  /** A Python object that C++ has seen. */
  watched: 2,
  /** A wrapper whose C++ object is gone, or a block that Python has freed during its exit. */
  stale: 4,
  /** A C++ object that a wrapper points at. */
  lent: 8,
  /** The inspector keeps something about the object here, so the probe reports the object's end. */
  noted: 16,
  /** The start of memory that a Python object keeps outside itself, and has let C++ see. */
  buffer: 32,
  /** The first element of an array that C++ gave to Python. */
  viewed: 64,
} as const;

/** What the probe's checks go by, for each byte. */
export const MARK = { usable: 0, forbidden: 1, unwritten: 2 } as const;

/** Reads and changes the probe's flags for each word of memory, and its mark for each byte. */
export class Shadow {
  /** The address of what the probes of all extensions share, once the first has asked for it. */
  table = 0;

  constructor(private readonly probe: Probe) {}

  mark(start: number, size: number, mark: number): void {
    this.probe.ask("mark", start, size, mark);
  }

  markAt(address: number): number {
    return this.probe.ask("markAt", address);
  }

  has(address: number, flag: number): boolean {
    return this.probe.ask("hasFlag", address, flag) !== 0;
  }

  add(address: number, flag: number): void {
    this.probe.ask("addFlag", address, flag);
  }

  remove(address: number, flag: number): void {
    this.probe.ask("removeFlag", address, flag);
  }

  /** Visits each word with the flag that overlaps a range. */
  forEach(start: number, end: number, flag: number, visit: (address: number) => void): void {
    for (const address of this.probe.column("listFlagged", start, end - start, flag)) visit(address);
  }

  /** The nearest watched Python object that an address can be in, or just after. */
  watchedBefore(address: number): number | undefined {
    return this.probe.ask("watchedBefore", address) || undefined;
  }
}
