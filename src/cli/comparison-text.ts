import { counted } from "../base/words.ts";
import { type Comparison, type DiffLine, diffOf, type Group, setupText } from "../lab/compare/comparison.ts";
import { SECTIONS } from "../lab/compare/likeness.ts";
import { verdictOf } from "../lab/compare/verdict.ts";
import { pinsText } from "../project/releases.ts";

const CONTEXT_LINES = 2;
const MOST_LINES = 200;

function summaryOf({ result: { ending, crash, leaks, findings } }: Group): string {
  return [
    ending + (crash ? ` (${crash})` : ""),
    leaks.length > 0 ? "with a leak report" : "",
    findings ? counted(findings.length, "finding") : "",
  ]
    .filter(Boolean)
    .join(", ");
}

function nearChanges(lines: DiffLine[]): string[] {
  const isShown = (at: number) =>
    lines.slice(Math.max(0, at - CONTEXT_LINES), at + CONTEXT_LINES + 1).some(({ mark }) => mark !== " ");
  const shown = lines.flatMap(({ mark, text }, at) => {
    if (isShown(at)) return `${mark} ${text}`;
    return at === 0 || isShown(at - 1) ? "  …" : [];
  });
  const more = shown.length - MOST_LINES;
  return more > 0 ? [...shown.slice(0, MOST_LINES), `  … and ${more} more lines, which --json has`] : shown;
}

function differences(before: Group, after: Group): string[] {
  return SECTIONS.filter((name) => before.sections[name] !== after.sections[name]).flatMap((name) => [
    `  ${name}`,
    ...nearChanges(diffOf(before.sections[name], after.sections[name])).map((line) => `    ${line}`),
  ]);
}

export function comparisonText(comparison: Comparison): string {
  const { groups, unavailable } = comparison;
  const listed = groups.flatMap((group, at) => [
    `Result ${at + 1}: ${summaryOf(group)}`,
    ...group.setups.map((setup) => `  ${setupText(setup)}`),
    // With nothing to compare it to, the cause would not be shown at all.
    ...(groups.length === 1 && group.result.status === "build-failed"
      ? ["", group.result.stderr.trimEnd()]
      : []),
  ]);
  const notRun = unavailable.flatMap(({ releases, reason }) => [
    `Not run: ${pinsText(releases)}`,
    `  ${reason}`,
  ]);
  const diffs = groups
    .slice(1)
    .map((group, at) => [
      `From result ${at + 1} to result ${at + 2}:`,
      ...differences(groups[at] ?? group, group),
    ]);
  return [[...listed, ...notRun], ...diffs, verdictOf(comparison)]
    .map((lines) => `${lines.join("\n")}\n`)
    .join("\n");
}
