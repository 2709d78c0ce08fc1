/** Matches findings with the `[[accepted]]` entries of a project's settings. */

import { distance } from "fastest-levenshtein";
import { stringify } from "smol-toml";
import { SETTINGS_FILE, type Settings } from "../../project/settings.ts";
import { withoutAmounts } from "./amounts.ts";
import type { Finding, Inspection } from "./inspection.ts";
import { headingOf } from "./inspection-text.ts";
import { NO_HOLDER } from "./wording/leaks.ts";

type Entry = Settings["accepted"][number];

// Two texts are alike if at most this share of their characters differs.
const MOST_DIFFERENT = 0.25;

/** A terminal wraps a long summary, and the page shows code without its backticks. */
const asPasted = (text: string): string => text.replace(/[`\s]/g, "");

function matchesSummary(
  { summary = "" }: Entry,
  finding: Pick<Finding, "kind" | "cause" | "summary">,
): boolean {
  const steady = (text: string) => asPasted(finding.kind === "growth" ? withoutAmounts(text) : text);
  const [pasted, own] = [steady(summary), steady(finding.summary)];
  const headings = [headingOf(finding), "Accepted"].map((word) => asPasted(`${word}:${own}`));
  // What was pasted may run on into the lines below the heading.
  return own.includes(pasted) || headings.some((line) => line.includes(pasted) || pasted.startsWith(line));
}

const matches = (entry: Entry, finding: Finding): boolean =>
  (entry.holder === finding.holder && matchesSummary(entry, finding)) ||
  (entry.holder === NO_HOLDER &&
    !!finding.asLeak &&
    matchesSummary(entry, { kind: "leak", cause: "no-holder", summary: finding.asLeak }));

const differenceOf = (a: string, b: string): number =>
  distance(a.toLowerCase(), b.toLowerCase()) / Math.max(a.length, b.length, 1);

/** A user tends to leave out the module, or to write C++'s name or one of the members. */
function isAlikeHolder(written: string, { holder, path }: Finding): boolean {
  const namesIn = (text: string) => text.toLowerCase().split(/\W+/).filter(Boolean);
  const [names, own] = [namesIn(written), namesIn(holder)];
  return (
    path.includes(written) ||
    names.includes(own.at(-1) ?? "") ||
    differenceOf(names.at(-1) ?? "", own.at(-1) ?? "") <= MOST_DIFFERENT
  );
}

/** The finding that an entry was probably meant for. */
function nearestTo(entry: Entry, findings: Finding[]): Finding | undefined {
  const summaryDifference = (finding: Finding) =>
    matchesSummary(entry, finding) ? 0 : differenceOf(entry.summary ?? "", finding.summary);
  const difference = (finding: Finding) =>
    differenceOf(entry.holder, finding.holder) + summaryDifference(finding);
  return findings
    .filter(
      (finding) =>
        isAlikeHolder(entry.holder, finding) ||
        (!!entry.summary && summaryDifference(finding) <= MOST_DIFFERENT),
    )
    .sort((a, b) => difference(a) - difference(b))[0];
}

const settingsText = (table: object): string => stringify(table).trim();

function noteOnUnused(entry: Entry, nearest: Finding | undefined): string {
  const { holder, summary } = entry;
  const unused = `${SETTINGS_FILE} accepts a finding for ${holder}${summary ? ` ("${summary}")` : ""}`;
  if (!nearest) return `${unused}, and this run has none. If it is cured, remove the entry.`;
  const changes = [
    ...(holder === nearest.holder ? [] : [settingsText({ holder: nearest.holder })]),
    ...(matchesSummary(entry, nearest) ? [] : [settingsText({ summary: nearest.summary })]),
  ];
  return `${unused}, which matches none of this run's. The nearest is "${nearest.summary}". If that is the one, write ${changes.join(" and ")}.`;
}

/** What to paste into the settings to accept this finding. */
export const entryText = ({ holder, summary }: Finding): string =>
  `${settingsText({ accepted: [{ holder, summary, reason: "Say why this is acceptable" }] })}\n`;

/** Sets apart the findings that the project has accepted. Only a run's last inspection can tell that a fault is cured. */
export function withAccepted(inspection: Inspection, entries: Entry[], isFinal: boolean): Inspection {
  if (entries.length === 0) return inspection;
  const entryFor = (finding: Finding) => entries.find((entry) => matches(entry, finding));
  const findings = inspection.findings.filter((finding) => !entryFor(finding));
  const notes = entries
    .filter((entry) => !inspection.findings.some((finding) => matches(entry, finding)))
    .flatMap((entry) => {
      const nearest = nearestTo(entry, findings);
      return nearest || isFinal ? noteOnUnused(entry, nearest) : [];
    });
  return {
    ...inspection,
    findings,
    accepted: inspection.findings.flatMap((finding) => {
      const entry = entryFor(finding);
      return entry ? { ...finding, reason: entry.reason } : [];
    }),
    notes: [...inspection.notes, ...notes],
  };
}
