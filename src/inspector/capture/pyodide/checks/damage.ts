import type { Calls } from "../history/calls.ts";
import type { Extent } from "../history/heap.ts";
import type { LiveProcess } from "../live-process.ts";
import { MARK } from "../shadow.ts";

const TRIPWIRE = 8;

/** Lets a run go on after a write that is out of bounds, for as long as that harms no other object. */
export class Damage {
  private readonly overwritten = new Map<number, number>();
  /** The bytes beyond a gap that a write has reached the end of. */
  private readonly tripwires = new Set<number>();
  private readonly needsRepair = () => this.overwritten.size + this.tripwires.size > 0;

  constructor(
    private readonly process: LiveProcess,
    private readonly calls: Calls,
  ) {}

  isTripwire(address: number): boolean {
    return this.tripwires.has(address);
  }

  private isForbidden(address: number): boolean {
    const { shadow, frames } = this.process;
    return shadow.markAt(address) === MARK.forbidden || frames.isOutsideLocals(address);
  }

  /** `object` is what the write has strayed from. */
  allow({ start, size }: Extent, object: Extent): void {
    const { memory, shadow, probe, frames } = this.process;
    this.calls.followAll(this.needsRepair);
    const isBefore = start < object.start;
    const next = isBefore ? start - TRIPWIRE : start + size;
    for (let at = next; at < next + TRIPWIRE && !this.isForbidden(isBefore ? start - 1 : next); at++)
      if (!this.isForbidden(at)) this.tripwires.add(at);
    for (let at = next; at < next + TRIPWIRE; at++)
      if (this.tripwires.has(at)) shadow.mark(at, 1, MARK.forbidden);
    if (frames.isLocal(start)) return;
    for (let at = start; at < start + size; at++) {
      const isOutside = at < object.start || at >= object.start + object.size;
      if (isOutside && !this.overwritten.has(at)) this.overwritten.set(at, memory.byte(at));
    }
    memory.setWord(probe.facts.needsRepair, 1);
  }

  /** Puts the bytes back before the allocator runs, since they may be the allocator's own. */
  repair(): void {
    const { memory, probe, shadow } = this.process;
    if (!this.needsRepair()) return;
    for (const [address, value] of this.overwritten) memory.bytes[address] = value;
    for (const address of this.tripwires) shadow.mark(address, 1, MARK.usable);
    this.overwritten.clear();
    this.tripwires.clear();
    memory.setWord(probe.facts.needsRepair, 0);
  }
}
