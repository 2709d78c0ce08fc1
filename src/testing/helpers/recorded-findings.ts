/** Holds the inspector to the findings that it gave before, word for word. `vitest -u` rewrites the records. */

import { join } from "node:path";
import { expect } from "vitest";
import { withoutAmounts } from "../../inspector/report/amounts.ts";
import type { Finding } from "../../inspector/report/inspection.ts";
import { ROOT } from "../../node/host/folders.ts";

export const RECORDS = join(ROOT, "src/inspector/fixtures/recorded");

/** The output of `--json` has no cause. */
type Recorded = Pick<Finding, "kind" | "holder" | "summary" | "path" | "fix" | "code" | "places" | "test"> &
  Partial<Pick<Finding, "cause">>;

interface Result {
  findings: Recorded[];
  notes: string[];
}

/** Leaves out the graph, whose addresses and bystanders differ from run to run. */
function findingText({ kind, cause, holder, summary, path, places, test, fix, code }: Recorded): string {
  const fields = [
    // The amounts of growth differ a little from run to run.
    `summary: ${kind === "growth" ? withoutAmounts(summary) : summary}`,
    `path: ${path.join(" → ")}`,
    ...places.map(({ role, file, line }) => `${role}: ${file}:${line}`),
    ...(test ? [`test: ${test}`] : []),
    `fix: ${fix}`,
    ...(code?.trimEnd().split("\n") ?? []).map((line) => `| ${line}`.trimEnd()),
  ];
  return [`${holder} (${cause ? `${kind}, ${cause}` : kind})`, ...fields].join("\n  ");
}

/** The findings are sorted, because the order of leaks depends on addresses. */
export function recordText({ findings, notes }: Result): string {
  const entries = [
    ...findings.map(findingText).sort(),
    ...notes.map((note) => `Note: ${note.startsWith("Possible growth") ? withoutAmounts(note) : note}`),
  ];
  return `${entries.join("\n\n") || "No findings."}\n`;
}

/**
 * Compares a run with the record `name`. `byChance` is matched against each finding's text, to leave out the findings
 * whose wording depends on which of several objects the inspector meets first.
 */
export async function expectRecorded(name: string, { findings, notes }: Result, byChance?: RegExp) {
  const steady = findings.filter((finding) => !byChance?.test(findingText(finding)));
  await expect(recordText({ findings: steady, notes })).toMatchFileSnapshot(join(RECORDS, `${name}.txt`));
}
