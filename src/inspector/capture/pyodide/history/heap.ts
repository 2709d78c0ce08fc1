import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { Library, Policy } from "../../../snapshot/libraries.ts";
import type { Place } from "../../../snapshot/place.ts";
import { type Memory, WORD } from "../memory.ts";
import type { Probe } from "../probe.ts";
import { FLAG, MARK, type Shadow } from "../shadow.ts";
import type { Stack } from "./stacks.ts";

const QUARANTINE_BYTES = 64 * 2 ** 20;
const QUARANTINE_BLOCKS = 200_000;
const FARTHEST_INTERIOR = 64 * 2 ** 20;

export interface Extent {
  start: number;
  size: number;
}

/** By the number that the probe's events carry. */
export const FAMILIES = ["malloc", "new", "new[]"] as const;
export type Family = (typeof FAMILIES)[number];

/** Where a block was allocated. */
export interface Allocation {
  place: Place | undefined;
  stack: Stack | undefined;
  /** How many calls had begun. */
  call: number;
}

export interface Block extends Extent {
  family: Family;
  allocation: Allocation;
  isVector: boolean;
  /** A write outside it has been seen. */
  isDamaged: boolean;
}

/** A bound call that an object was an argument of, and that could have kept a pointer to it. */
export interface ArgumentUse {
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
  uses: readonly ArgumentUse[];
}

/** How a wrapper came to point at a C++ object outside itself. */
export interface WrapperOrigin {
  wrapper: number;
  address: number;
  /** The wrapper's type, as `module.Type`. */
  type: string;
  library: Library;
  policy: Policy;
  function: string;
  /** The arguments of that call. */
  args: number[];
  place: Place | undefined;
  /** Set once the object is gone. */
  end?: Freed;
  /** The call that offered ownership, which this wrapper did not take. */
  offered?: { function: string; place: Place | undefined };
  /** Its fault has been reported, so what follows from it is not. */
  alreadyReported?: boolean;
}

export interface Freed extends Extent {
  how: "deleted" | "reallocated" | "removed" | "returned" | "resized";
  place: Place | undefined;
  /** The bound function that was running. */
  during: string | undefined;
  /** The Python object that this was, or that took it along. */
  death: Death | undefined;
  /** Set if a wrapper that had taken ownership deleted it. */
  adoption?: WrapperOrigin;
  /** For a block of the extension's own: what it was, and where it was freed. */
  block?: Block;
  stack?: Stack;
}

/** Whether freed memory was a Python object itself, and not only taken along by one. */
export const isPythonObject = ({ start, size, death }: Freed): boolean =>
  !!death && death.object >= start && death.object < start + size;

/** The extension's live blocks, and the freed ones that are held back so that a use of them shows. */
export class Heap {
  private readonly live = new Map<number, Block>();
  private readonly freed = new Map<number, Freed>();
  private queue: Freed[] = [];
  private oldest = 0;
  private heldBytes = 0;

  constructor(
    private readonly memory: Memory,
    private readonly shadow: Shadow,
    private readonly probe: Probe,
  ) {}

  allocate(start: number, size: number, family: Family, allocation: Allocation): void {
    this.live.set(start, { start, size, family, allocation, isVector: false, isDamaged: false });
    this.shadow.add(start, FLAG.start);
  }

  /** Nothing unless a live block starts here. */
  blockAt(start: number): Block | undefined {
    return this.live.get(start);
  }

  sizeOf(start: number): number | undefined {
    return this.live.get(start)?.size;
  }

  /** With the gap after it. */
  roomOf({ start }: Extent): number {
    return this.memory.module._malloc_usable_size(start);
  }

  /** Code that is not instrumented can free a block unseen. Its gap is then soon overwritten. */
  isIntact(block: Block): boolean {
    const room = this.roomOf(block);
    if (room <= block.size || block.start + room > this.memory.bytes.length) return false;
    return block.isDamaged || this.probe.ask("holdsFiller", block.start + room - 1) !== 0;
  }

  blockBefore(address: number, reach = FARTHEST_INTERIOR): Block | undefined {
    return this.live.get(this.shadow.findBefore(address, FLAG.start, reach) ?? 0);
  }

  liveAround(address: number, reach?: number): Block | undefined {
    const block = this.blockBefore(address, reach);
    return block && address < block.start + block.size ? block : undefined;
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
    if (block.size > QUARANTINE_BYTES) {
      this.free(block);
      return;
    }
    this.freed.set(block.start, block);
    this.shadow.fill(block.start, block.size, FLAG.freed);
    this.shadow.mark(block.start, block.size, MARK.forbidden);
    this.shadow.add(block.start, FLAG.start);
    this.queue.push(block);
    this.heldBytes += block.size;
    while (this.heldBytes > QUARANTINE_BYTES || this.freed.size > QUARANTINE_BLOCKS) this.releaseOldest();
  }

  private free(block: Freed): void {
    const { start, size } = block;
    this.shadow.fill(start, Math.max(size, 1), 0);
    // With the allocator's word on either side.
    this.shadow.mark(start - WORD, this.roomOf(block) + 2 * WORD, MARK.usable);
    this.memory.module._free(start);
  }

  private releaseOldest(): void {
    const block = this.queue[this.oldest++] as Freed;
    this.freed.delete(block.start);
    this.heldBytes -= block.size;
    this.free(block);
    if (this.oldest < QUARANTINE_BLOCKS) return;
    this.queue = this.queue.slice(this.oldest);
    this.oldest = 0;
  }
}
