import type { BoundFunction } from "../bindings/bound-function.ts";
import type { Place } from "../report/inspection.ts";
import type { Memory } from "./memory.ts";
import { FLAG, type Shadow } from "./shadow.ts";

const QUARANTINE_BYTES = 64 * 2 ** 20;
const QUARANTINE_BLOCKS = 200_000;
const FARTHEST_INTERIOR = 64 * 2 ** 20;

export interface Extent {
  start: number;
  size: number;
}

/** A bound call that an object was an argument of, and that could have kept a pointer to it. */
export interface Passing {
  function: BoundFunction;
  place: Place | undefined;
  /** As `keep_alive` counts: 0 is the result. */
  index: number;
  /** The bound type at each index, where there is one. */
  types: (string | undefined)[];
  /** The call was seen to write the pointer to memory. */
  stored: boolean;
}

/** A Python object that has died. */
export interface Death {
  object: number;
  label: string;
  passings: readonly Passing[];
}

/** How a wrapper came to point at a C++ object outside itself. */
export interface Loan {
  wrapper: number;
  address: number;
  /** The wrapper's type, as `module.Type`. */
  type: string;
  library: string;
  policy: string;
  function: string;
  /** The arguments of that call. */
  args: number[];
  place: Place | undefined;
  /** Set once the object is gone. */
  end?: Freed;
  /** The call that offered ownership, which this wrapper did not take. */
  offered?: { function: string; place: Place | undefined };
  /** Its fault has been reported, so what follows from it is not. */
  excused?: boolean;
}

export interface Freed extends Extent {
  how: "deleted" | "reallocated" | "removed" | "returned" | "resized";
  place: Place | undefined;
  /** The bound function that was running. */
  during: string | undefined;
  /** The Python object that this was, or that took it along. */
  death: Death | undefined;
  /** Set if a wrapper that had taken ownership deleted it. */
  adoption?: Loan;
}

/** The extension's live blocks, and the freed ones that are held back so that a use of them shows. */
export class Heap {
  private readonly live = new Map<number, number>();
  private readonly freed = new Map<number, Freed>();
  private queue: Freed[] = [];
  private oldest = 0;
  private heldBytes = 0;

  constructor(
    private readonly memory: Memory,
    private readonly shadow: Shadow,
  ) {}

  allocate(block: number, size: number): void {
    this.live.set(block, size);
    this.shadow.add(block, FLAG.start);
  }

  /** Nothing unless a live block starts here. */
  sizeOf(block: number): number | undefined {
    return this.live.get(block);
  }

  liveAround(address: number, reach = FARTHEST_INTERIOR): Extent | undefined {
    const start = this.shadow.findBefore(address, FLAG.start, reach);
    const size = start && this.live.get(start);
    return start && size && address < start + size ? { start, size } : undefined;
  }

  isFreed(address: number): boolean {
    return this.shadow.has(address, FLAG.freed);
  }

  freedAround(address: number): Freed | undefined {
    if (!this.isFreed(address)) return undefined;
    return this.freed.get(this.shadow.findBefore(address, FLAG.start, FARTHEST_INTERIOR) ?? 0);
  }

  holdBack(block: Freed): void {
    this.live.delete(block.start);
    this.freed.set(block.start, block);
    this.shadow.fill(block.start, block.size, FLAG.freed);
    this.shadow.add(block.start, FLAG.start);
    this.queue.push(block);
    this.heldBytes += block.size;
    while (this.heldBytes > QUARANTINE_BYTES || this.freed.size > QUARANTINE_BLOCKS) this.releaseOldest();
  }

  private releaseOldest(): void {
    const { start, size } = this.queue[this.oldest++] as Freed;
    this.freed.delete(start);
    this.heldBytes -= size;
    this.shadow.fill(start, Math.max(size, 1), 0);
    this.memory.module._free(start);
    if (this.oldest < QUARANTINE_BLOCKS) return;
    this.queue = this.queue.slice(this.oldest);
    this.oldest = 0;
  }
}
