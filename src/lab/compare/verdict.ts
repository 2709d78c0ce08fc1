import { type Pins, pinsText } from "../../project/releases.ts";
import type { Change, Comparison } from "./comparison.ts";

const listed = (releases: Pins[], type: Intl.ListFormatType): string =>
  new Intl.ListFormat("en-GB", { type }).format(releases.map(pinsText));

function countedText({ groups }: Comparison): string {
  const runs = groups.flatMap(({ setups }) => setups).length;
  if (runs < 2) return `${runs === 0 ? "Nothing" : "Only one release"} was run, so nothing was compared.`;
  if (groups.length > 1) return `The ${runs} runs give ${groups.length} different results.`;
  return `${runs === 2 ? "Both" : `All ${runs}`} runs agree.`;
}

function changeText({ after, untried }: Change, at: number): string {
  const release = listed([...untried, after], "disjunction");
  return at === 0
    ? `The first release that differs is ${release}.`
    : `The result changes again in ${release}.`;
}

function findings(comparison: Comparison): string[] {
  const { groups, changes, skipped, unavailable } = comparison;
  const releasesRun = new Set(
    groups.flatMap(({ setups }) => setups.map(({ releases }) => pinsText(releases))),
  );
  if (!changes || releasesRun.size < 2) return [countedText(comparison)];
  if (changes.length === 0) {
    const ends = `The first and the last release${unavailable.length > 0 ? " that could be run" : ""}`;
    return [countedText(comparison), `${ends} give the same, so those between them were not run.`];
  }
  return [
    ...skipped.map((pins) => `${pinsText(pins)} was passed over, because it cannot work in Pyodide.`),
    ...changes.map(changeText),
  ];
}

/** What a comparison comes to, in a sentence or a few. */
export function verdictOf(comparison: Comparison): string[] {
  const missed = comparison.unavailable.map(({ releases }) => releases);
  const caveat = `${listed(missed, "conjunction")} could not be fetched, and ${missed.length > 1 ? "are" : "is"} left out.`;
  return [...(missed.length > 0 ? [caveat] : []), ...findings(comparison)];
}
