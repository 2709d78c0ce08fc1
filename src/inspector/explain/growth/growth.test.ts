import { expect, test } from "vitest";
import {
  boundFunction,
  Heap,
  line,
  member,
  origin,
  placesOf,
  worded,
} from "../../../testing/helpers/snapshots.ts";

const called = (name: string, calls = 100) => ({ ...boundFunction(name), calls, makesWrappers: false });
const siteAt = (number: number) => ({ place: line(number, "ext.cpp"), isInLibrary: false });
const LOAD = called("load");

const lossesOf = (count: number, what = {}, more = {}) =>
  Array.from({ length: count }, (_, at) => ({
    what: { kind: "block", allocator: "new", size: 1000, ...what },
    ...{ bytes: 1000, blockBytes: 1000, parts: [], time: at + 1, function: LOAD, place: line(5) },
    site: siteAt(12),
    ...more,
  }));

/** A member that has `entriesAfter(calls)` entries of 50 kB. */
function storeOf(
  entriesAfter: (calls: number) => number,
  { filler = "Mixer.mix", readers = [], ...more } = {},
) {
  const readings = [3, 5, 8, 12, 18, 27, 41, 62, 80, 100].map((time) => {
    const entries = Math.round(entriesAfter(time));
    const bytes = 50_000 * entries;
    return { time, bytes, blockBytes: bytes, entries, calls: [time], pointers: 0 };
  });
  const users = [filler, ...readers].map((name) => ({ function: called(name), fills: name === filler }));
  const about = { holder: "ext.Mixer", way: [member("scratch", "Mixer")], container: "std::map" };
  return { ...about, readings, users, wasWatched: true, sites: [siteAt(12)], ...more };
}

const explained = (growth: object) =>
  new Heap().afterExit(undefined, { growth: { losses: [], stores: [], liveBytes: [], ...growth } });

test.each([
  ["lost-block", {}, {}],
  ["lost-on-throw", {}, { hasThrown: true }],
  ["lost-cycle", { isInSharedCycle: true }, {}],
  ["idle-capsule", { lastHolder: { isCapsule: true } }, {}],
  ["undeleted-member", { lastHolder: { label: "ext.Node", member: member("data").member } }, {}],
  ["ownerless-array", { wasArray: true }, {}],
  ["only-borrowed", { origin: origin({ function: "load" }) }, {}],
  ["lost-block", { origin: origin({ function: "peek" }) }, {}],
  ["idle-deleter", { origin: origin({ policy: "take_ownership", holderKind: "no-delete" }) }, {}],
  ["lost-in-library", {}, { site: { isInLibrary: true } }],
  ["lost-object", { kind: "object", label: "str", isNew: true, references: 1 }, {}],
])("%s is the cause of losses with %o and %o", (cause, what, more) => {
  expect(explained({ losses: lossesOf(100, what, more) }).diagnoses).toMatchObject([
    { cause, amount: { bytes: 100_000, count: 100 } },
  ]);
});

test("two blocks of each call are one finding with both lines", () => {
  const losses = [...lossesOf(40), ...lossesOf(40, { size: 9 }, { site: siteAt(13) })];
  expect(explained({ losses }).diagnoses.map(worded)).toMatchObject([
    {
      summary: "load leaks 2 kB in some calls (40 of 100 calls, 80 kB)",
      places: [{ line: 12 }, { line: 13 }, { line: 5 }],
    },
  ]);
});

test("two functions that drop what one helper allocates are two findings, each with its own line", () => {
  const through = (name: string, number: number) =>
    lossesOf(9, {}, { function: called(name), site: { ...siteAt(12), caller: line(number, "ext.cpp") } });
  const { diagnoses } = explained({ losses: [...through("load", 20), ...through("save", 30)] });
  expect(diagnoses.map(placesOf)).toEqual(
    [20, 30].map((at) => ["allocated 12", `happened ${at}`, "called 5"]),
  );
});

test("one loss is a doubt, and the losses of a warm-up are nothing", () => {
  expect(explained({ losses: lossesOf(1) })).toMatchObject({
    diagnoses: [],
    doubts: [{ cause: "lost-block" }],
  });
  expect(explained({ losses: lossesOf(5, {}, { isWarmUp: true }) })).toMatchObject({
    diagnoses: [],
    doubts: [],
  });
});

test("two older objects that a function once held are not put down to it", () => {
  const older = { kind: "object", label: "function", isNew: false, references: 1 };
  expect(explained({ losses: lossesOf(2, older) }).diagnoses).toEqual([]);
  expect(explained({ losses: lossesOf(3, older) }).diagnoses).toHaveLength(1);
});

const steady = (calls: number) => calls;

test("a member that only fills is a finding", () => {
  expect(explained({ stores: [storeOf(steady)] }).diagnoses.map(worded)).toMatchObject([
    { summary: "Mixer.scratch gains 50 kB at each call of Mixer.mix (100 calls, 5 MB)" },
  ]);
});

test.each([
  ["levels off", undefined, storeOf((calls) => Math.min(calls, 50))],
  ["is a bound container", undefined, storeOf(steady, { way: [] })],
  [
    "is filled on purpose and read",
    undefined,
    storeOf(steady, { filler: "Mixer.add", readers: ["Mixer.sum"] }),
  ],
  ["is filled on purpose and never read", "collects", storeOf(steady, { filler: "Mixer.add" })],
  ["has a reader", "read", storeOf(steady, { readers: ["Mixer.sum"] })],
  ["has its old entries read", "reread", storeOf(steady, { isReread: true })],
  ["slows down", "slowing", storeOf((calls) => 100 * (1 - 0.99 ** calls))],
  ["was not watched", "unwatched", storeOf(steady, { wasWatched: false })],
])("a store that %s is no finding, and its doubt is %s", (_, doubt, store) => {
  expect(explained({ stores: [store] })).toMatchObject({
    diagnoses: [],
    doubts: doubt ? [{ doubt: { doubt } }] : [],
  });
});

test("a keep_alive list is a finding only if C++ does not keep the pointers too", () => {
  const list = storeOf(steady, { container: "keep_alive", way: [] });
  expect(explained({ stores: [list] }).diagnoses).toMatchObject([{ cause: "keep-alive-list" }]);
  const readings = list.readings.map((reading) => ({ ...reading, pointers: reading.entries }));
  expect(explained({ stores: [{ ...list, readings }] }).diagnoses).toEqual([]);
});

test("raw pointers that a container gathers and then loses are one finding", () => {
  expect(explained({ stores: [storeOf(steady)], losses: lossesOf(100) }).diagnoses).toMatchObject([
    { cause: "only-fills" },
  ]);
});
