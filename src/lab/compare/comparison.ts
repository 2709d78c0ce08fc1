/** Runs one project in several set-ups, and says which of them agree. */

import { diffLines } from "diff";
import { type Pins, pinsText } from "../../project/releases.ts";
import { UnavailableRelease, UnusableRelease } from "../unusable-release.ts";
import { Likeness, type Sections } from "./likeness.ts";
import { type Result, resultOfFailedBuild } from "./result.ts";

export interface Setup {
  releases: Pins;
  isNative: boolean;
}

export interface Group {
  setups: Setup[];
  /** That of the first. */
  result: Result;
  sections: Sections;
}

/** Two releases with none between them that could be run. */
export interface Change {
  before: Pins;
  after: Pins;
  /** Those between them that could not be fetched. The change may be in any of these. */
  untried: Pins[];
}

export interface Unavailable {
  releases: Pins;
  reason: string;
}

export interface Comparison {
  groups: Group[];
  /** Only for a bisection. */
  changes?: Change[];
  /** The releases that a bisection passed over, because they cannot work here. */
  skipped: Pins[];
  /** The releases that could not be fetched. They have no result, and so neither agree nor differ. */
  unavailable: Unavailable[];
}

export interface Plan {
  /** In order, if they are to be bisected. */
  releases: Pins[];
  bisect: boolean;
  /** Each also runs on the host. */
  natively: boolean;
}

export const setupText = ({ releases, isNative }: Setup): string =>
  [pinsText(releases), isNative ? "natively" : ""].filter(Boolean).join(", ") || "in Pyodide";

export const tryingText = (setup: Setup, repeat: number): string =>
  `Trying ${setupText(setup)}${repeat > 0 ? " again, to see which numbers are steady" : ""}`;

interface Trial {
  setup: Setup;
  result: Result;
  repeats: number;
}

/** A coarse timing can come out the same twice. A run that reached a limit is too slow to repeat as often. */
const mostRepeatsOf = ({ result }: Trial): number => (result.status === "stopped" ? 1 : 2);

/** `run` is told how many times it has run that set-up before. */
export async function compare(
  plan: Plan,
  run: (setup: Setup, repeat: number) => Promise<Result>,
): Promise<Comparison> {
  const likeness = new Likeness();
  // By the place of their releases in the plan.
  const trials: Trial[][] = [];
  const unusable = new Set<number>();
  const unavailable = new Map<number, string>();
  const releasesAt = (at: number): Pins => plan.releases[at] ?? {};

  /** Runs both sides of a difference in a number again, since either may be the one in which it changes. */
  async function ruleOutChance(trial: Trial, earlier: Trial[]): Promise<void> {
    for (;;) {
      if (earlier.some(({ result }) => likeness.agree(result, trial.result))) return;
      const rivals = earlier.filter(({ result }) => likeness.differInNumbers(result, trial.result));
      const [next] = (rivals.length > 0 ? [trial, ...rivals] : [])
        .filter((each) => each.repeats < mostRepeatsOf(each))
        .sort((a, b) => a.repeats - b.repeats);
      if (!next) return;
      likeness.learnFrom(next.result, await run(next.setup, ++next.repeats));
    }
  }

  async function firstRun(setup: Setup, at: number): Promise<Result | undefined> {
    try {
      return await run(setup, 0);
    } catch (error) {
      if (error instanceof UnavailableRelease) return void unavailable.set(at, error.message);
      if (!(error instanceof UnusableRelease)) throw error;
      unusable.add(at);
      return resultOfFailedBuild([{ severity: "error", message: error.message, notes: [] }]);
    }
  }

  /** Gives whether the release could be fetched. */
  async function attempt(at: number): Promise<boolean> {
    if (trials[at]) return !unavailable.has(at);
    const own: Trial[] = [];
    trials[at] = own;
    for (const isNative of plan.natively ? [false, true] : [false]) {
      const setup = { releases: releasesAt(at), isNative };
      const result = await firstRun(setup, at);
      if (!result) return false;
      const trial = { setup, result, repeats: unusable.has(at) ? Number.POSITIVE_INFINITY : 0 };
      const earlier = trials.flat();
      // One run can speak for all that agree with it.
      const isFirstOfKind = ({ result }: Trial, index: number) =>
        !earlier.slice(0, index).some((other) => likeness.agree(other.result, result));
      await ruleOutChance(trial, earlier.filter(isFirstOfKind));
      own.push(trial);
    }
    return true;
  }

  const agreeAt = (from: number, to: number): boolean =>
    (trials[from] ?? []).every(({ result }, at) =>
      likeness.agree(result, trials[to]?.[at]?.result ?? result),
    );
  const unavailableAmong = (isAmong: (at: number) => boolean) =>
    [...unavailable].filter(([at]) => isAmong(at)).sort(([a], [b]) => a - b);

  const skipped: number[] = [];
  /** Gives the places on either side of each change. */
  async function changesAmong(places: number[]): Promise<[number, number][]> {
    const [from, to] = [places[0], places.at(-1)];
    if (from === undefined || to === undefined) return [];
    if (!(await attempt(from))) return changesAmong(places.slice(1));
    if (!(await attempt(to))) return changesAmong(places.slice(0, -1));
    if (agreeAt(from, to)) return [];
    if (places.length === 2) return [[from, to]];
    const half = places.length >> 1;
    const middle = places[half] ?? 0;
    if ((await attempt(middle)) && !unusable.has(middle))
      return [
        ...(await changesAmong(places.slice(0, half + 1))),
        ...(await changesAmong(places.slice(half))),
      ];
    if (unusable.has(middle)) skipped.push(middle);
    trials[middle] = [];
    return changesAmong(places.toSpliced(half, 1));
  }

  const found = plan.bisect ? await changesAmong([...plan.releases.keys()]) : undefined;
  if (!plan.bisect) for (const at of plan.releases.keys()) await attempt(at);
  // A later run may have shown that an earlier change was chance.
  const changes = found
    ?.filter(([from, to]) => !agreeAt(from, to))
    .map(([from, to]) => ({
      before: releasesAt(from),
      after: releasesAt(to),
      untried: unavailableAmong((at) => from < at && at < to).map(([at]) => releasesAt(at)),
    }));

  const groups: Group[] = [];
  for (const { setup, result } of trials.flat()) {
    const group = groups.find((other) => likeness.agree(other.result, result));
    if (group) group.setups.push(setup);
    else groups.push({ setups: [setup], result, sections: likeness.sectionsOf(result) });
  }
  return {
    groups,
    changes,
    skipped: plan.releases.filter((_, at) => skipped.includes(at)),
    unavailable: unavailableAmong(() => true).map(([at, reason]) => ({ releases: releasesAt(at), reason })),
  };
}

export interface DiffLine {
  mark: "-" | "+" | " ";
  text: string;
}

// Past this, finding the shortest diff takes too long to be worth it.
const MOST_EDITS = 2000;

export function diffOf(before: string, after: string): DiffLine[] {
  const parts = diffLines(before, after, { maxEditLength: MOST_EDITS }) ?? [
    { value: before, added: false, removed: true },
    { value: after, added: true, removed: false },
  ];
  return parts.flatMap(({ value, added, removed }) =>
    (value.match(/[^\n]*\n|[^\n]+/g) ?? []).map(
      (line): DiffLine => ({ mark: added ? "+" : removed ? "-" : " ", text: line.replace(/\n$/, "") }),
    ),
  );
}
