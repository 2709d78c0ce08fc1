/** Explains the memory that nothing points at. One cause is one diagnosis, however many lines and calls it has. */

import { groupBy, sumOf } from "../../../base/group-by.ts";
import type { Address } from "../../snapshot/address.ts";
import { thinned } from "../../snapshot/curves.ts";
import type { Curve, Loss } from "../../snapshot/growth.ts";
import type { Library } from "../../snapshot/libraries.ts";
import type { Place } from "../../snapshot/place.ts";
import { at } from "../causes.ts";
import type { Amount, GrowthDiagnosis, LossCause } from "../diagnosis.ts";
import { causeOfLosses } from "./loss-causes.ts";
import { distinctPlaces, lineOf } from "./places.ts";

/** One call that loses this many has a loop inside it. */
const MANY_IN_ONE_CALL = 10;
/** A call has raised the count of one object again and again. */
const MANY_REFERENCES = 3;
/** CPython leaves a few small objects of its own behind, and so do the libraries that an installed extension uses. */
const SMALLEST_LONE_LOSS = 64_000;

type Losses = [Loss, ...Loss[]];

interface Group {
  cause: LossCause;
  losses: Losses;
}

export interface LostMemory {
  diagnosis: GrowthDiagnosis;
  /** Memory that was lost once may never be lost again. */
  isRepeated: boolean;
  parts: Address[];
}

const kindOf = ({ what }: Loss): string =>
  what.kind === "block" ? what.allocator : `${what.label} ${what.isNew}`;

const sizeOf = ({ what }: Loss): number => (what.kind === "block" ? what.size : 0);

/** A loss with no stack goes with the one that is most like it, of those that have a stack. */
function byLine(losses: Losses): Losses[] {
  const likenesses = (loss: Loss) => [
    `${sizeOf(loss)} ${loss.hasThrown}`,
    `about ${Math.clz32(sizeOf(loss))}`,
    "any",
  ];
  const lines = new Map<string, string>();
  for (const loss of losses)
    for (const likeness of loss.site ? likenesses(loss) : []) lines.set(likeness, lineOf(loss.site?.place));
  return groupBy(losses, (loss) =>
    loss.site ? lineOf(loss.site.place) : lines.get(likenesses(loss).find((each) => lines.has(each)) ?? ""),
  );
}

function keyOf(cause: LossCause): string {
  const detail = "member" in cause ? cause.member.name : "label" in cause && cause.label;
  return `${cause.cause} ${detail}`;
}

const linesOf = ({ losses }: Group): string[] =>
  distinctPlaces(losses.map(({ site }) => site?.place)).map(lineOf);

/** Where nothing is known of a block but that it was dropped, the fault may lie with a helper's caller. */
function callersOf({ cause: { cause }, losses }: Group): Place[] {
  const isDropped =
    cause === "lost-block" || (cause === "lost-on-throw" && !losses[0].function?.makesWrappers);
  return isDropped ? distinctPlaces(losses.map(({ site }) => site?.caller)) : [];
}

const merged = (groups: Group[], keyFor: (group: Group) => unknown): Group[] =>
  groupBy(groups, keyFor).map((alike) => ({
    cause: alike[0].cause,
    losses: alike.flatMap(({ losses }) => losses) as Losses,
  }));

function byCause(losses: Loss[]): Group[] {
  const ofFunctions = groupBy(losses, (loss) => loss.function).flatMap((ofFunction) => {
    const lines = groupBy(ofFunction, kindOf).flatMap(byLine);
    return merged(
      lines.map((each) => ({ cause: causeOfLosses(each), losses: each })),
      ({ cause }) => keyOf(cause),
    );
  });
  // Each function has its own policy, so a borrowed result has to be mended in each.
  return merged(ofFunctions, (group) => {
    const { cause } = group.cause;
    const isShared = cause === "lost-in-library" || (cause !== "only-borrowed" && linesOf(group).length > 0);
    return isShared
      ? `${keyOf(group.cause)} ${linesOf(group)} ${callersOf(group).map(lineOf)} ${group.losses[0].function?.library?.name}`
      : group;
  });
}

const referencesOf = ({ what }: Loss): number =>
  what.kind === "object" && !what.isNew ? what.references : 1;

/** How many times the losses happened. */
function countOf(losses: Loss[]): number {
  const calls = new Set(losses.map((loss) => (loss.function ? loss.time : loss))).size;
  return Math.max(calls, ...groupBy(losses, referencesOf).map(([loss]) => referencesOf(loss)));
}

function isRepeated(losses: Loss[]): boolean {
  // What is lost only while a repeated test warms up is lost once.
  if (losses.every((loss) => loss.isWarmUp && referencesOf(loss) < MANY_REFERENCES)) return false;
  // A call that only held an object for a while is blamed too, if the import had already leaked that object.
  const mayBeOlder = losses.every(({ what }) => what.kind === "object" && !what.isNew);
  return (
    countOf(losses) >= (losses.length === 1 || mayBeOlder ? MANY_REFERENCES : 2) ||
    losses.length >= MANY_IN_ONE_CALL
  );
}

function curveOf(losses: Loss[]): Curve {
  const calls = groupBy(losses, ({ time }) => time).sort(([a], [b]) => a.time - b.time);
  const curve: Curve = [[(calls[0]?.[0].time ?? 1) - 1, 0]];
  for (const lost of calls)
    curve.push([lost[0].time, (curve.at(-1)?.[1] ?? 0) + sumOf(lost, ({ bytes }) => bytes)]);
  return thinned(curve);
}

/** The groups, from the one that has lost the most. */
const ranked = (losses: Loss[], keyFor: (loss: Loss) => unknown): Loss[] =>
  groupBy(losses, keyFor)
    .map((group) => ({ first: group[0], bytes: sumOf(group, ({ bytes }) => bytes) }))
    .sort((a, b) => b.bytes - a.bytes || a.first.time - b.first.time)
    .map(({ first }) => first);

function diagnose({ cause, losses }: Group, defaultLibrary: Library): GrowthDiagnosis {
  const functions = ranked(losses, (loss) => loss.function).flatMap((loss) => loss.function ?? []);
  const allCalls = sumOf(functions, ({ calls }) => calls);
  // One call may raise a count several times.
  const [bytes, count] = [
    sumOf(losses, (loss) => loss.bytes),
    Math.min(countOf(losses), allCalls || Number.POSITIVE_INFINITY),
  ];
  const amount: Amount = {
    bytes,
    bytesPerCall: bytes / count,
    count,
    allCalls: Math.max(count, allCalls),
    curve: curveOf(losses),
    blockBytes: sumOf(losses, (loss) => loss.blockBytes),
  };
  const [main] = functions;
  const ofMain = losses.filter((loss) => loss.function === main);
  const { place: called, test } = ranked(ofMain, (loss) => `${lineOf(loss.place)} ${loss.test}`)[0] ?? {};
  const allocated = distinctPlaces(losses.map(({ site }) => site?.place));
  const needsBinding = allocated.length === 0 || cause.cause === "only-borrowed";
  const boundAt =
    needsBinding && !allocated.map(lineOf).includes(lineOf(main?.boundAt)) ? main?.boundAt : undefined;
  return {
    kind: "growth",
    ...cause,
    ...("objects" in cause && { objects: losses.length }),
    amount,
    functions,
    cppFunction: losses.find(({ site }) => site?.function)?.site?.function,
    library: main?.library ?? defaultLibrary,
    places: [
      ...allocated.flatMap((place) => at("allocated", place)),
      ...callersOf({ cause, losses })
        .filter((place) => !allocated.map(lineOf).includes(lineOf(place)))
        .flatMap((place) => at("happened", place)),
      ...at("declared", "member" in cause ? cause.member.place : undefined),
      ...at("bound", boundAt),
      ...at("called", called),
    ],
    test,
  };
}

export function explainLosses(losses: Loss[], defaultLibrary: Library): LostMemory[] {
  return byCause(losses).flatMap((group) => {
    const repeats = isRepeated(group.losses);
    const isSettled = group.losses.every(({ isWarmUp }) => isWarmUp);
    const isSlight = group.losses.every(
      ({ what, bytes, function: called }) =>
        (what.kind === "object" || called?.library?.binary) && bytes < SMALLEST_LONE_LOSS,
    );
    if (!repeats && (isSettled || isSlight)) return [];
    const parts = group.losses.flatMap((loss) => loss.parts);
    return { diagnosis: diagnose(group, defaultLibrary), isRepeated: repeats, parts };
  });
}
