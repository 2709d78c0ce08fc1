/** Runs one project in several set-ups, and says which of them agree. */

import { diffLines } from "diff";
import { type Pins, pinsText } from "../../project/releases.ts";
import { UnusableRelease } from "../unusable-release.ts";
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

/** Two releases with none between them that can work. */
export interface Change {
  before: Pins;
  after: Pins;
}

export interface Comparison {
  groups: Group[];
  /** Only for a bisection. */
  changes?: Change[];
  /** The releases that a bisection passed over, because they cannot work here. */
  skipped: Pins[];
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

interface Trial {
  setup: Setup;
  result: Result;
}

export async function compare(plan: Plan, run: (setup: Setup) => Promise<Result>): Promise<Comparison> {
  const likeness = new Likeness();
  // By the place of their releases in the plan.
  const trials: Trial[][] = [];
  const unusable = new Set<number>();

  async function attempt(at: number): Promise<Trial[]> {
    const own: Trial[] = trials[at] ?? [];
    if (own.length > 0) return own;
    trials[at] = own;
    for (const isNative of plan.natively ? [false, true] : [false]) {
      const setup = { releases: plan.releases[at] ?? {}, isNative };
      const result = await run(setup).catch((error: unknown) => {
        if (!(error instanceof UnusableRelease)) throw error;
        unusable.add(at);
        return resultOfFailedBuild([{ severity: "error", message: error.message, notes: [] }]);
      });
      const earlier = trials.flat().map((trial) => trial.result);
      const isNew = !earlier.some((other) => likeness.agree(other, result));
      if (isNew && earlier.some((other) => likeness.differOnlyInNumbers(other, result)))
        likeness.learnFrom(result, await run(setup));
      own.push({ setup, result });
    }
    return own;
  }

  const skipped: number[] = [];
  async function changesAmong(places: number[]): Promise<Change[]> {
    const [from = 0, to = 0] = [places[0], places.at(-1)];
    const [before, after] = [await attempt(from), await attempt(to)];
    if (before.every(({ result }, at) => likeness.agree(result, after[at]?.result ?? result))) return [];
    if (places.length === 2) return [{ before: plan.releases[from] ?? {}, after: plan.releases[to] ?? {} }];
    const half = places.length >> 1;
    const middle = places[half] ?? 0;
    await attempt(middle);
    if (!unusable.has(middle))
      return [
        ...(await changesAmong(places.slice(0, half + 1))),
        ...(await changesAmong(places.slice(half))),
      ];
    skipped.push(middle);
    trials[middle] = [];
    return changesAmong(places.toSpliced(half, 1));
  }

  const changes = plan.bisect ? await changesAmong([...plan.releases.keys()]) : undefined;
  if (!plan.bisect) for (const at of plan.releases.keys()) await attempt(at);

  const groups: Group[] = [];
  for (const { setup, result } of trials.flat()) {
    const group = groups.find((other) => likeness.agree(other.result, result));
    if (group) group.setups.push(setup);
    else groups.push({ setups: [setup], result, sections: likeness.sectionsOf(result) });
  }
  return { groups, changes, skipped: plan.releases.filter((_, at) => skipped.includes(at)) };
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

/** What a comparison comes to, in a sentence or a few. */
export function verdictOf({ groups, changes, skipped }: Comparison): string[] {
  const runs = groups.flatMap(({ setups }) => setups).length;
  const counted =
    groups.length > 1
      ? `The ${runs} runs give ${groups.length} different results.`
      : `${runs === 2 ? "Both" : `All ${runs}`} runs agree.`;
  if (!changes) return [counted];
  if (changes.length === 0)
    return [counted, "The first and the last release give the same, so those between them were not run."];
  return [
    ...skipped.map((pins) => `${pinsText(pins)} was passed over, because it cannot work in Pyodide.`),
    ...changes.map(({ after }, at) =>
      at === 0
        ? `The first release that differs is ${pinsText(after)}.`
        : `The result changes again in ${pinsText(after)}.`,
    ),
  ];
}
