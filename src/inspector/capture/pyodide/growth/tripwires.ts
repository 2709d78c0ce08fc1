/** Learns which functions use a store that grows, and whether they come back to its old entries. */

import type { Gauge } from "../../growth/gauge.ts";
import type { Extent } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { Stack } from "../history/stacks.ts";
import type { LiveProcess } from "../live-process.ts";
import type { ProbeEvents } from "../probe.ts";

/** The probe looks at every tripwire at each call. */
const MOST_WATCHED = 24;
/** A few reads of old entries may be chance, as when a table is rehashed. */
const FEWEST_REREADS = 3;

export class Tripwires {
  /** By the address of the store. `entries` are where the tripwires on its old entries are. */
  private readonly watched = new Map<number, { gauge: Gauge<Stack>; entries: number[] }>();

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
  ) {}

  /** For a store that has just risen. If too many are watched, the one that rose longest ago makes room. */
  watch(gauge: Gauge<Stack>, size: number, entries: Extent[]): void {
    const { probe } = this.process;
    this.release(gauge);
    const [oldest] = this.watched.values();
    if (oldest && this.watched.size >= MOST_WATCHED) {
      this.release(oldest.gauge);
      oldest.gauge.wasWatched = false;
    }
    gauge.wasWatched ||= gauge.users.size === 0;
    probe.ask("addTripwire", gauge.address, size);
    for (const entry of entries) probe.ask("addTripwire", entry.start, entry.size);
    this.watched.set(gauge.address, { gauge, entries: entries.map(({ start }) => start) });
  }

  release(gauge: Gauge<Stack>): void {
    const { probe } = this.process;
    const wires = this.watched.get(gauge.address);
    if (wires?.gauge !== gauge) return;
    this.watched.delete(gauge.address);
    for (const entry of wires.entries) gauge.rereads += probe.ask("tripsAt", entry);
    gauge.isReread ||= gauge.rereads >= FEWEST_REREADS;
    for (const start of [gauge.address, ...wires.entries]) probe.ask("removeTripwire", start);
  }

  get events() {
    const { probe, noteStack } = this.process;
    const { functions, places } = this.history.glossary;
    return {
      discarded_tripwire: (start) => {
        for (const { gauge, entries } of this.watched.values()) gauge.isReread ||= entries[0] === start;
      },
      tripped: (start, callee, place, hasFilled) => {
        if (probe.asking) return false;
        const { gauge } = this.watched.get(start) ?? {};
        const bound = functions.at(callee);
        const stack = hasFilled || gauge?.users.has(bound) !== false ? undefined : noteStack();
        gauge?.noteUser(bound, { place: places.at(place), fills: !!hasFilled, stack });
        return true;
      },
    } satisfies Partial<ProbeEvents>;
  }
}
