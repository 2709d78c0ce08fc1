import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { Library, Policy } from "../../../snapshot/libraries.ts";
import type { Place } from "../../../snapshot/place.ts";
import type { Memory } from "../memory.ts";
import type { Probe, ProbeEvents } from "../probe.ts";
import { FLAG, type Shadow } from "../shadow.ts";
import type { Death, Glossary } from "./glossary.ts";
import type { Stack } from "./stacks.ts";

const ANY_DISTANCE = 2 ** 32 - 1;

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
  /** The bound function that was running. */
  function: BoundFunction | undefined;
  /** How many bound calls had begun. */
  call: number;
}

export interface Block extends Extent {
  family: Family;
  allocation: Allocation;
  isVector: boolean;
  /** A write outside the block has been seen. */
  readonly isDamaged: boolean;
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
  /** The wrapper's fault has been reported, so what follows from that fault is not. */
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

/** What is known of a block besides the probe's record. Most blocks have none of this. */
interface Notes {
  allocationStack?: Stack;
  releaseStack?: Stack;
  /** Kept once it has been read, since others compare it by identity and add to it. */
  freed?: Freed;
}

const MOST_EXAMPLES = 2000;

/** Reads the probe's records of the extension's live blocks, and of the freed blocks in quarantine. */
export class Heap {
  /** By the address of the record. */
  private readonly notes = new Map<number, Notes>();
  /** The latest stack of each kind of block, which outlasts the block. */
  private readonly examples = new Map<string, Stack>();

  constructor(
    private readonly memory: Memory,
    private readonly shadow: Shadow,
    private readonly probe: Probe,
    private readonly glossary: Glossary,
  ) {}

  private notesOn(record: number): Notes {
    const notes = this.notes.get(record) ?? {};
    this.notes.set(record, notes);
    this.memory.bytes[record + this.probe.facts.blockIsKnown] = 1;
    return notes;
  }

  noteStack(record: number, isRelease: boolean, stack: Stack): void {
    this.notesOn(record)[isRelease ? "releaseStack" : "allocationStack"] = stack;
    const kind = isRelease ? undefined : this.kindOf(record);
    if (!kind) return;
    this.examples.delete(kind);
    const [oldest = ""] = this.examples.set(kind, stack).keys();
    if (this.examples.size > MOST_EXAMPLES) this.examples.delete(oldest);
  }

  /** Blocks are of one kind if one function makes them at the same point of its calls, in about the same size. */
  private kindOf(record: number): string | undefined {
    const ordinal = this.memory.byte(record + this.probe.facts.blockOrdinal);
    const block = ordinal ? this.blockOf(record) : undefined;
    const bound = block?.allocation.function;
    return (
      bound &&
      `${this.glossary.functions.numberOf(bound)} ${ordinal} ${block.family} ${Math.clz32(block.size)}`
    );
  }

  /** For a block that has no stack of its own: where another call made a block of its kind. */
  likelyStackOf(record: number): Stack | undefined {
    return this.examples.get(this.kindOf(record) ?? "");
  }

  /** Nothing for a block that is not the extension's own. */
  blockOf(record: number): Block | undefined {
    const { memory } = this;
    const { facts } = this.probe;
    const family = record ? FAMILIES[memory.byte(record + facts.blockFamily)] : undefined;
    if (!family) return undefined;
    const site = this.glossary.siteAt(record + facts.blockAllocation);
    return {
      start: memory.word(record + facts.blockStart),
      size: memory.word(record + facts.blockSize),
      family,
      allocation: {
        place: site.place,
        stack: this.notes.get(record)?.allocationStack,
        function: site.function,
        call: memory.word(record + facts.blockCall),
      },
      isVector: memory.byte(record + facts.blockIsVector) !== 0,
      isDamaged: memory.byte(record + facts.blockIsDamaged) !== 0,
    };
  }

  /** Where the block of a record starts, and for a Python object's block, that object. */
  contentOf(record: number): { start: number; object: number | undefined } {
    const { memory } = this;
    const { facts } = this.probe;
    const isObject = memory.byte(record + facts.blockFamily) === facts.pythonFamily;
    return {
      start: memory.word(record + facts.blockStart),
      object: isObject ? memory.word(record + facts.blockDeath + facts.deathObject) : undefined,
    };
  }

  /** For the record of a block that is freed, or is being freed. Its size counts the gap, as a stale pointer may stray. */
  freedOf(record: number): Freed {
    const { memory, glossary } = this;
    const { facts } = this.probe;
    const notes = this.notesOn(record);
    if (notes.freed) return notes.freed;
    const start = memory.word(record + facts.blockStart);
    const site = glossary.siteAt(record + facts.blockRelease);
    notes.freed = {
      start,
      size: memory.word(record + facts.blockRoom),
      how: memory.byte(record + facts.blockIsOutgrown) ? "reallocated" : "deleted",
      place: site.place,
      during: site.function?.name,
      death: glossary.deathAt(record + facts.blockDeath),
      adoption: undefined,
      block: this.blockOf(record),
      stack: notes.releaseStack,
    };
    return notes.freed;
  }

  /** Every live block of the extension's, in the order of their addresses. */
  get live(): Block[] {
    return this.probe.column("listBlocks").flatMap((record) => this.blockOf(record) ?? []);
  }

  /** Nothing unless a live block starts here. */
  blockAt(start: number): Block | undefined {
    return this.blockOf(this.probe.ask("blockAt", start));
  }

  sizeOf(start: number): number | undefined {
    const record = this.probe.ask("blockAt", start);
    return record ? this.memory.word(record + this.probe.facts.blockSize) : undefined;
  }

  /** With the gap after the block. */
  roomOf({ start }: Extent): number {
    return this.memory.usableSize(start);
  }

  /** Code that is not instrumented can free a block unseen. The block's gap is then soon overwritten. */
  isIntact(block: Block): boolean {
    const room = this.roomOf(block);
    if (room <= block.size || block.start + room > this.memory.bytes.length) return false;
    return block.isDamaged || this.probe.ask("holdsFiller", block.start + room - 1) !== 0;
  }

  noteDamage({ start }: Block): void {
    const record = this.probe.ask("blockAt", start);
    if (record) this.memory.bytes[record + this.probe.facts.blockIsDamaged] = 1;
  }

  /** For the data of an array that C++ gives to Python. */
  noteExport(data: number): void {
    const record = this.probe.ask("blockAt", data);
    if (record) this.memory.bytes[record + this.probe.facts.blockIsExported] = 1;
  }

  private isLive(record: number): boolean {
    return this.memory.byte(record + this.probe.facts.blockIsFreed) === 0;
  }

  blockBefore(address: number, reach = ANY_DISTANCE): Block | undefined {
    const record = this.probe.ask("blockBefore", address, reach);
    return record && this.isLive(record) ? this.blockOf(record) : undefined;
  }

  liveAround(address: number, reach?: number): Block | undefined {
    const block = this.blockBefore(address, reach);
    return block && address < block.start + block.size ? block : undefined;
  }

  isFreed(address: number): boolean {
    return this.shadow.has(address, FLAG.freed);
  }

  freedAround(address: number): Freed | undefined {
    const record = this.isFreed(address) ? this.probe.ask("blockBefore", address, ANY_DISTANCE) : 0;
    return record && !this.isLive(record) ? this.freedOf(record) : undefined;
  }

  /** Puts memory that a Python object kept outside itself in quarantine. */
  holdBack(freed: Freed): void {
    const record = this.probe.ask("holdBack", freed.start);
    if (record) this.notesOn(record).freed = freed;
  }

  get events() {
    return {
      discarded: (record) => {
        this.notes.delete(record);
        this.glossary.forgetDeathAt(record + this.probe.facts.blockDeath);
      },
    } satisfies Partial<ProbeEvents>;
  }
}
