/** Explains the stores that grow with each call, and tells them from those that the program fills on purpose. */

import { groupBy, sumOf } from "../../../base/group-by.ts";
import { lastPart } from "../../../base/words.ts";
import { sumOfCurves } from "../../snapshot/curves.ts";
import { type Curve, KEEP_ALIVE, type Reading, type Store, type StoreUser } from "../../snapshot/growth.ts";
import type { Library } from "../../snapshot/libraries.ts";
import { firstMember, membersOf } from "../../snapshot/trail.ts";
import { at } from "../causes.ts";
import type { GrowthDiagnosis, StoreCause, StoreDoubt } from "../diagnosis.ts";
import { allocatingLines, distinctPlaces, lineOf } from "./places.ts";

/** Growth counts if it lasts for this many calls and comes to this many bytes, by either pair. */
const ENOUGH = [
  { calls: 16, bytes: 1000 },
  { calls: 6, bytes: 1_000_000 },
];
/** Less than this is not worth a note, where the program may mean it. */
const SMALLEST_DOUBT = 1_000_000;
/** A store has to grow through this share of its functions' calls. One that is emptied or dropped sooner is bounded. */
const LEAST_COVER = 0.5;
/** The recent rate of growth, as a share of the whole run's. */
const PACE = { steady: 0.7, level: 0.3 };
/** A function with such a name says that it stores what it is given. */
const COLLECTS =
  /^(__setitem__|__iadd__|(add|append|push|insert|extend|put|emplace|enqueue|store|save|register|subscribe|connect|attach|load|feed|collect|create|spawn|intern)($|[_A-Z\d]))/;

interface Trend {
  store: Store;
  fillers: StoreUser[];
  readings: Reading[];
  test: string | undefined;
  /** The fillers' calls that added to the store, and what each added. */
  calls: number;
  bytesPerCall: number;
  entriesPerCall: number;
  doubt: StoreDoubt | undefined;
}

/** A container that is changed only through its entries, or a Python object, shows no change in its own words. */
function fillersOf({ users }: Store): StoreUser[] {
  const byCalls = users
    .filter((user) => user.function)
    .sort((a, b) => (b.function?.calls ?? 0) - (a.function?.calls ?? 0));
  return byCalls.some(({ fills }) => fills) ? byCalls.filter(({ fills }) => fills) : byCalls.slice(0, 1);
}

class Series {
  readonly first: Reading;
  readonly last: Reading;

  constructor(
    readonly readings: Reading[],
    readonly callsAt: (reading: Reading) => number,
  ) {
    [this.first, this.last] = [readings[0] as Reading, readings.at(-1) as Reading];
  }

  get span(): number {
    return this.callsAt(this.last) - this.callsAt(this.first);
  }

  rate(of: "bytes" | "entries" | "pointers", from = this.first, to = this.last): number {
    return (to[of] - from[of]) / (this.callsAt(to) - this.callsAt(from));
  }

  /** The last reading that is at least this many calls before the end. */
  private before(calls: number): Reading {
    const end = this.callsAt(this.last);
    return this.readings.findLast((reading) => end - this.callsAt(reading) >= calls) ?? this.first;
  }

  get pace(): "steady" | "slowing" | "level" {
    const entriesPerCall = this.rate("entries");
    const measure = entriesPerCall > 0 ? "entries" : "bytes";
    const callsPerEntry = entriesPerCall > 0 ? Math.max(1 / entriesPerCall, 1) : this.span / 16;
    if (this.rate(measure, this.before(3 * callsPerEntry)) <= 0) return "level";
    const recent = this.rate(measure, this.before(Math.max(8 * callsPerEntry, this.span / 10)));
    if (recent < PACE.level * this.rate(measure)) return "level";
    // A cache gains an entry at each of its first calls, and fewer as it comes to have what is asked for.
    const early = this.rate("entries", this.first, this.before(this.span * 0.75));
    const isFillingUp = early > 0.9 && early <= 1 && recent < 0.9 * early;
    return isFillingUp || recent < PACE.steady * this.rate(measure) ? "slowing" : "steady";
  }

  /** Whether the program keeps more and more objects of its own, with which a registry or a pool grows. */
  get followsObjects(): boolean {
    const counted = this.readings.filter(({ otherWrappers }) => otherWrappers !== undefined);
    const [from, to] = [counted[0], counted.at(-1)];
    if (!from || !to || this.callsAt(to) === this.callsAt(from)) return false;
    return (
      (to.otherWrappers ?? 0) - (from.otherWrappers ?? 0) >= 0.5 * (this.callsAt(to) - this.callsAt(from))
    );
  }
}

/** `intended` is growth that is plainly the program's own wish. */
function doubtAbout(store: Store, fillers: StoreUser[], series: Series): StoreDoubt | "intended" | undefined {
  if (store.container === KEEP_ALIVE)
    return series.rate("pointers") > series.rate("entries") / 4 ? "intended" : undefined;
  const isBoundContainer = typeof store.holder === "string" && store.way.length === 0;
  const readers = store.users.filter((user) => !fillers.includes(user));
  const collects = COLLECTS.test(lastPart(fillers[0]?.function?.name ?? ""));
  if (isBoundContainer || (collects && (readers.length > 0 || store.isReread))) return "intended";
  if (fillers[0]?.function?.makesWrappers && series.followsObjects) return { doubt: "follows-objects" };
  if (collects) return { doubt: "collects" };
  if (readers.length > 0) {
    const names = readers.flatMap((user) => user.function?.name ?? []);
    return { doubt: store.areUsersGuessed ? "may-be-read" : "read", readers: names };
  }
  // When the entries themselves grow, as in a map of vectors, the filler has to reread them, so that shows no intent.
  const growsInside = series.last.entries > 0 && series.rate("entries") <= 0;
  if (store.isReread && !growsInside) return { doubt: "reread" };
  if (series.pace === "slowing") return { doubt: "slowing" };
  // The filler may be reading its old entries unseen, as a table of results does, so only a large store is a finding.
  const isLarge = !!store.repeated || series.last.bytes >= SMALLEST_DOUBT;
  return store.wasWatched || (store.areUsersGuessed && isLarge) ? undefined : { doubt: "unwatched" };
}

function trendOf(store: Store): Trend[] {
  const fillers = fillersOf(store);
  const indices = fillers.map((filler) => store.users.indexOf(filler));
  const callsAt = ({ calls }: Reading) => sumOf(indices, (index) => calls[index] ?? 0);
  const { test, readings = store.readings } = store.repeated ?? {};
  const series = new Series(readings, callsAt);
  if (readings.length < 2 || series.span <= 0 || series.pace === "level") return [];
  const { first, last, span } = series;
  const bytesPerCall = series.rate("bytes");
  // The store may have been growing before its first reading.
  const calls = span + Math.min(callsAt(first), Math.round(first.bytes / bytesPerCall));
  const bytes = calls * bytesPerCall;
  const isLasting = span >= LEAST_COVER * sumOf(fillers, (filler) => filler.function?.calls ?? 0);
  const isEnough = ENOUGH.some((least) => span >= least.calls && bytes >= least.bytes);
  if (last.bytes <= first.bytes || (!test && !(isLasting && isEnough))) return [];
  const doubt = doubtAbout(store, fillers, series);
  if (doubt === "intended") return [];
  const entriesPerCall = series.rate("entries");
  return [{ store, fillers, readings, test, calls, bytesPerCall, entriesPerCall, doubt }];
}

function curveOf({ readings, calls, bytesPerCall }: Trend): Curve {
  const [first, last] = [readings[0] as Reading, readings.at(-1) as Reading];
  const base = last.bytes - calls * bytesPerCall;
  const pace = (last.time - first.time) / (last.bytes - first.bytes);
  const start = Math.max(0, first.time - Math.max((first.bytes - base) * pace, 1));
  return [[start, 0], ...readings.map(({ time, bytes }): Curve[number] => [time, Math.max(bytes - base, 0)])];
}

const holderKey = ({ holder }: Store): string =>
  typeof holder === "string" ? holder : holder.place ? lineOf(holder.place) : holder.name;

/** For the stores of one member, in each object that has it. */
function diagnose(trends: [Trend, ...Trend[]], defaultLibrary: Library): GrowthDiagnosis & StoreCause {
  const [{ store, fillers, test, doubt }] = trends;
  const { holder, way, container } = store;
  const [main] = fillers;
  const bytes = sumOf(trends, ({ calls, bytesPerCall }) => calls * bytesPerCall);
  const count = trends.reduce((most, { calls }) => Math.max(most, calls), 0);
  const { bytes: weight = 1, blockBytes = 0 } = trends[0].readings.at(-1) ?? {};
  const allocated = distinctPlaces(trends.flatMap((trend) => trend.store.sites.map(({ place }) => place)));
  const touched = allocated.length === 0 ? main?.site?.place : undefined;
  return {
    kind: "growth",
    cause: container === KEEP_ALIVE ? "keep-alive-list" : "only-fills",
    store: { holder, way, container },
    entriesPerCall: sumOf(trends, (trend) => trend.entriesPerCall),
    doubt,
    amount: {
      bytes,
      bytesPerCall: bytes / count,
      count,
      allCalls: count,
      curve: sumOfCurves(trends.map(curveOf)),
      blockBytes: (bytes * blockBytes) / weight,
    },
    functions: fillers.flatMap((filler) => filler.function ?? []),
    cppFunction: undefined,
    library: store.library ?? defaultLibrary,
    places: [
      ...allocated.flatMap((place) => at("allocated", place)),
      ...at("happened", touched),
      ...at("declared", typeof holder === "string" ? firstMember(way.toReversed())?.place : holder.place),
      ...at("bound", allocated.length === 0 && !touched ? main?.function?.boundAt : undefined),
      ...at("called", main?.place),
    ],
    test: test ?? main?.place?.test,
  };
}

/** A diagnosis with a `doubt` is for a note. */
export function explainStores(stores: Store[], defaultLibrary: Library): (GrowthDiagnosis & StoreCause)[] {
  const members = groupBy(
    stores.flatMap(trendOf),
    ({ store, doubt }) =>
      `${holderKey(store)} ${membersOf(store.way)} ${store.container} ${store.library?.name} ${!doubt}`,
  ).map((trends) => diagnose(trends, defaultLibrary));
  // An entry's own container makes every container around it grow. The one that gains the entries is the cause.
  const sameLines = groupBy(members, (diagnosis) => {
    const lines = allocatingLines(diagnosis);
    return lines.length > 0
      ? `${diagnosis.functions[0]?.holder} ${diagnosis.functions[0]?.name} ${lines}`
      : diagnosis;
  });
  return sameLines
    .flatMap((alike) =>
      alike.some((each) => each.entriesPerCall > 0)
        ? alike.filter((each) => each.entriesPerCall > 0)
        : alike[0],
    )
    .filter(({ doubt, amount }) => !doubt || amount.bytes >= SMALLEST_DOUBT);
}
