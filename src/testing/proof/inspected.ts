import { randomUUID } from "node:crypto";
import { existsSync, renameSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { expectRecorded } from "../helpers/recorded-findings.ts";
import { startSanitizedPython } from "../helpers/sanitized.ts";
import { excerptOf, runNatively } from "./excerpts.ts";
import type { Suite } from "./libraries.ts";
import { installNatively, NATIVE } from "./native-builds.ts";
import { runSuite } from "./suite.ts";

/** A fault in a suite itself, which a native run has too. */
export interface TrueFinding {
  holder: string;
  /** The end of its test's ID. A wrong binding may show without any. */
  test?: string;
  reason: string;
  /** Set if the finding is made only with `--repeat`, or only without. */
  only?: "repeated" | "once";
  /** Part of the path's second link, for a fault that several functions share and whose holder differs from run to run. */
  byChanceIn?: string;
  /** Python that shows the fault natively, and the file of the suite that it needs. With none, it needs the library. */
  proof: { release: string; file?: string; script: string; fault?: string; configSettings?: object };
}

/** With `--json`, the notes follow pytest's summary on standard error, as do the gaps and the coverage line. */
function notesIn(stderr: string, { incomplete = [] }: { incomplete?: { summary: string }[] }): string[] {
  const afterTests = stderr.split(/\d+ passed.* in [\d.]+s/).at(-1) ?? "";
  return [...afterTests.matchAll(/^bindlab: (?!warning: |Checked: )(.*)/gm)]
    .map(([, line = ""]) => line)
    .filter((line) => !incomplete.some(({ summary }) => summary.startsWith(line)));
}

/** Runs `bindlab test --inspect`. A finding that is not listed fails, and so does a listed one that is not made. */
export async function inspectSuite(
  label: string,
  suite: Suite,
  passing: number,
  listed: TrueFinding[] = [],
  { repeat = 0 } = {},
) {
  const flags = ["--inspect", "--json", ...(repeat ? [`--repeat=${repeat}`] : [])];
  const args = [...(suite.options?.args ?? []), ...((repeat && suite.whenRepeated) || [])];
  const expected = listed.filter(({ only }) => !only || only === (repeat ? "repeated" : "once"));
  const { passed, stdout, stderr } = await runSuite(
    label,
    { ...suite, options: { ...suite.options, args } },
    flags,
  );
  expect(passed.length, stderr.slice(-4000)).toBeGreaterThanOrEqual(passing);
  // Finding nothing proves nothing unless the library was looked at.
  expect(stderr).toMatch(/Checked: leaks, growth and dangling pointers in /);
  const byHolder = (a, b) => a.holder.localeCompare(b.holder);
  const isByChance = ({ path }) =>
    expected.some(({ byChanceIn }) => byChanceIn && path[1]?.includes(byChanceIn));
  const report = JSON.parse(stdout);
  const findings = report.findings.filter((finding) => !isByChance(finding));
  const record = `suites/${label.replace(" ", "-")}${repeat ? "-repeated" : ""}`;
  await expectRecorded(record, { findings, notes: notesIn(stderr, report) });
  expect(findings.sort(byHolder)).toMatchObject(
    expected
      .filter(({ byChanceIn }) => !byChanceIn)
      .sort(byHolder)
      .map(({ holder, test }) => ({ holder, ...(test && { test: expect.stringContaining(test) }) })),
  );
  for (const { proof } of expected) {
    const { release, file, script, fault } = proof;
    const native = await (file ? runNatively(excerptOf(release, file), ["-c", script]) : runInstalled(proof));
    if (fault) expect(native.stderr).toContain(`AddressSanitizer: ${fault}`);
    else expect(native.status, script + native.stderr).toBe(0);
  }
}

/** Runs a script against the whole library, built with AddressSanitizer. */
async function runInstalled({ release, script, configSettings = { "cmake.build-type": "Debug" } }) {
  const folder = join(NATIVE, `sanitized-${release.replace(" ", "-")}`);
  if (!existsSync(folder)) {
    const partial = `${folder}.${randomUUID()}`;
    await installNatively(release, partial, { isSanitized: true, configSettings });
    renameSync(partial, folder);
  }
  return startSanitizedPython(["-c", script], folder, { ASAN_OPTIONS: "detect_leaks=0" });
}
