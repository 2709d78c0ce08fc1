/** Runs one project in several set-ups, and says which of them agree. */

import { diffLines } from "diff";
import { type Pins, pinsText } from "../../project/releases.ts";
import { Likeness, type Sections } from "./likeness.ts";
import type { Result } from "./result.ts";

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

/** Two releases with none between them. */
export interface Change {
  before: Pins;
  after: Pins;
}

export interface Comparison {
  groups: Group[];
  /** Only for a bisection. */
  changes?: Change[];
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

  async function attempt(at: number): Promise<Trial[]> {
    const own: Trial[] = trials[at] ?? [];
    if (own.length > 0) return own;
    trials[at] = own;
    for (const isNative of plan.natively ? [false, true] : [false]) {
      const setup = { releases: plan.releases[at] ?? {}, isNative };
      const result = await run(setup);
      const earlier = trials.flat().map((trial) => trial.result);
      const isNew = !earlier.some((other) => likeness.agree(other, result));
      if (isNew && earlier.some((other) => likeness.differOnlyInNumbers(other, result)))
        likeness.learnFrom(result, await run(setup));
      own.push({ setup, result });
    }
    return own;
  }

  async function changesWithin(from: number, to: number): Promise<Change[]> {
    const [before, after] = [await attempt(from), await attempt(to)];
    if (before.every(({ result }, at) => likeness.agree(result, after[at]?.result ?? result))) return [];
    if (to - from === 1) return [{ before: plan.releases[from] ?? {}, after: plan.releases[to] ?? {} }];
    const middle = (from + to) >> 1;
    return [...(await changesWithin(from, middle)), ...(await changesWithin(middle, to))];
  }

  const changes = plan.bisect ? await changesWithin(0, plan.releases.length - 1) : undefined;
  if (!plan.bisect) for (const at of plan.releases.keys()) await attempt(at);

  const groups: Group[] = [];
  for (const { setup, result } of trials.flat()) {
    const group = groups.find((other) => likeness.agree(other.result, result));
    if (group) group.setups.push(setup);
    else groups.push({ setups: [setup], result, sections: likeness.sectionsOf(result) });
  }
  return { groups, changes };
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
export function verdictOf({ groups, changes }: Comparison): string[] {
  const runs = groups.flatMap(({ setups }) => setups).length;
  const counted =
    groups.length > 1
      ? `The ${runs} runs give ${groups.length} different results.`
      : `${runs === 2 ? "Both" : `All ${runs}`} runs agree.`;
  if (!changes) return [counted];
  if (changes.length === 0)
    return groups.length > 1
      ? [counted, "The first and the last release agree, so those between them were not run."]
      : ["The first and the last release agree, so those between them were not run."];
  return changes.map(({ before, after }, at) =>
    at === 0
      ? `${pinsText(after)} is the first release that differs. The one before it is ${pinsText(before)}.`
      : `The result changes again in ${pinsText(after)}.`,
  );
}
