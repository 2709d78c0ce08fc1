/** The readings of one store, and what is learnt of its users once it has begun to grow. */

import type { BoundFunction } from "../../snapshot/definitions.ts";
import type { CalledFunction, CodeSite, Reading, Store } from "../../snapshot/growth.ts";
import type { Place } from "../../snapshot/place.ts";

/** One entry may be replaced by a smaller one while the whole goes on growing. */
const SHRUNK_BELOW = 0.9;
/** A string counts as a copy of an argument if their sizes are this close in so many readings. */
const COPY = { tolerance: 0.15, readings: 3 };

/** How often each function had been called at one moment. */
export type CallTally = (bound: BoundFunction | undefined) => number;

export type Measurement = Omit<Reading, "calls"> & { tally: CallTally };

export interface GaugeUser<Stack> {
  place: Place | undefined;
  fills: boolean;
  stack: Stack | undefined;
}

/** `Stack` is however a capture keeps a C++ stack until its lines are looked up. */
export class Gauge<Stack> {
  readings: Measurement[] = [];
  /** How many of the readings were above the one before. */
  rises = 0;
  /** The readings after each run of the test that is being repeated, for as long as each was above the last. */
  runs: Measurement[] = [];
  repeated: { test: string; readings: Measurement[] } | undefined;
  /** The store took too long to weigh, so only its last reading is taken. */
  isLarge = false;
  readonly users = new Map<BoundFunction | undefined, GaugeUser<Stack>>();
  /** Who allocated the store's newer blocks, by the blocks' size. */
  readonly allocations = new Map<string, { by: BoundFunction | undefined; size: number; stack?: Stack }>();
  wasWatched = false;
  isReread = false;
  /** In how many calls a watched entry was used. */
  rereads = 0;
  /** The store rose in a repeated test's first runs, and then stayed as it was. */
  hasLevelledOff = false;
  private sizeMatches = 0;

  constructor(
    readonly about: Pick<Store, "holder" | "library" | "way" | "container">,
    readonly address: number,
  ) {}

  get isSuspect(): boolean {
    return (this.rises >= 2 && !this.hasLevelledOff) || !!this.repeated;
  }

  add(reading: Measurement): "rose" | "stayed" | "shrank" {
    const { readings } = this;
    const [earlier, last] = [readings.at(-2), readings.at(-1)];
    const hasRisen = !!last && reading.bytes > last.bytes;
    const hasShrunk = !!last && (reading.entries < last.entries || reading.bytes < SHRUNK_BELOW * last.bytes);
    if (hasShrunk || (!hasRisen && this.rises === 0)) {
      this.readings = [reading];
      this.rises = 0;
      return hasShrunk ? "shrank" : "stayed";
    }
    // The two ends of a flat stretch say all about it.
    if (!hasRisen && earlier?.bytes === last?.bytes) readings.pop();
    readings.push(reading);
    this.rises += Number(hasRisen);
    this.hasLevelledOff &&= !hasRisen;
    return hasRisen ? "rose" : "stayed";
  }

  /** `run` counts from 0, which is the warm-up. A run may be read twice. Gives whether every run has added. */
  addRun(run: number, reading: Measurement): boolean {
    const before = this.runs.slice(0, run);
    const hasRisen = before.length === run && reading.bytes > (before.at(-1)?.bytes ?? -1);
    if (!hasRisen && run > 1 && before.length === run) this.hasLevelledOff = true;
    this.runs = hasRisen ? [...before, reading] : before;
    return hasRisen && run > 0;
  }

  /** libc++ assigns to a string unseen. A string that keeps pace with an argument is replaced, not added to. */
  compareWith(argumentSizes: number[]): void {
    const bytes = this.readings.at(-1)?.bytes ?? 0;
    if (argumentSizes.some((size) => Math.abs(size - bytes) <= COPY.tolerance * bytes))
      this.isReread ||= ++this.sizeMatches >= COPY.readings;
  }

  noteUser(bound: BoundFunction | undefined, user: GaugeUser<Stack>): void {
    const known = this.users.get(bound);
    this.users.set(bound, known ? { ...known, fills: known.fills || user.fills } : user);
  }
}

export interface Lookups<Stack> {
  called(bound: BoundFunction | undefined): CalledFunction | undefined;
  site(stack: Stack | undefined): CodeSite | undefined;
}

export function plainStore<Stack>(gauge: Gauge<Stack>, { called, site }: Lookups<Stack>): Store {
  const allocations = [...gauge.allocations.values()].sort((a, b) => b.size - a.size);
  const users = new Map(gauge.users);
  // A store that is larger than a tripwire may be used unseen.
  for (const { by } of users.size === 0 ? allocations : [])
    users.set(by, { place: undefined, fills: true, stack: undefined });
  const plain = ({ tally, ...reading }: Measurement) => ({ ...reading, calls: [...users.keys()].map(tally) });
  return {
    ...gauge.about,
    readings: gauge.readings.map(plain),
    repeated: gauge.repeated && { ...gauge.repeated, readings: gauge.repeated.readings.map(plain) },
    users: [...users].map(([bound, { place, fills, stack }]) => ({
      function: called(bound),
      place,
      fills: fills || allocations.some(({ by }) => by === bound),
      site: site(stack),
    })),
    wasWatched: gauge.wasWatched,
    isReread: gauge.isReread,
    sites: allocations.flatMap(({ by, stack }) => (users.has(by) && site(stack)) || []),
  };
}
