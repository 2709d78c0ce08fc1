/** Learns which functions use a store that grows, and whether they come back to its old entries. */

import type { Extent } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import type { ProbeEvents } from "../probe.ts";
import type { Gauge } from "./gauge.ts";

/** The probe looks at every tripwire at each call. */
const MOST_WATCHED = 24;
/** A vector that moves to a larger block reads each entry once, which is no use of the entry. */
const FEWEST_REREADS = 3;

export class Tripwires {
  /** By the address of the store. `entry` is where the tripwire on an old entry is. */
  private readonly watched = new Map<number, { gauge: Gauge; entry: number }>();

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
  ) {}

  /** For a store that has just risen. If too many are watched, the one that rose longest ago makes room. */
  watch(gauge: Gauge, size: number, entry: Extent | undefined): void {
    const { probe } = this.process;
    this.release(gauge);
    const [oldest] = this.watched.values();
    if (oldest && this.watched.size >= MOST_WATCHED) {
      this.release(oldest.gauge);
      oldest.gauge.wasWatched = false;
    }
    gauge.wasWatched ||= gauge.users.size === 0;
    probe.ask("addTripwire", gauge.address, size);
    if (entry) probe.ask("addTripwire", entry.start, entry.size);
    this.watched.set(gauge.address, { gauge, entry: entry?.start ?? 0 });
  }

  release(gauge: Gauge): void {
    const { probe } = this.process;
    const wires = this.watched.get(gauge.address);
    if (wires?.gauge !== gauge) return;
    this.watched.delete(gauge.address);
    gauge.isReread ||= probe.ask("tripsAt", wires.entry) >= FEWEST_REREADS;
    for (const start of [gauge.address, wires.entry]) probe.ask("removeTripwire", start);
  }

  get events() {
    const { probe, noteStack } = this.process;
    const { functions, places } = this.history.glossary;
    return {
      discarded_tripwire: (start) => {
        for (const { gauge, entry } of this.watched.values()) gauge.isReread ||= entry === start;
      },
      tripped: (start, callee, place, hasChanged) => {
        if (probe.asking) return false;
        const { gauge } = this.watched.get(start) ?? {};
        const bound = functions.at(callee);
        const stack = hasChanged || gauge?.users.has(bound) !== false ? undefined : noteStack();
        gauge?.noteUser(bound, { place: places.at(place), fills: !!hasChanged, stack });
        return true;
      },
    } satisfies Partial<ProbeEvents>;
  }
}
