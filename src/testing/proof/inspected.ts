import { expect } from "vitest";
import { findPython, runPip } from "../../../scripts/python.js";
import { temporaryFolder } from "../lab.ts";
import { start } from "../sanitized.ts";
import { excerptOf, runNatively } from "./excerpts.ts";
import { sdistOf } from "./inputs.ts";
import type { Suite } from "./libraries.ts";
import { runSuite } from "./suite.ts";

/** A fault in a suite itself, which a native run has too. */
export interface TrueFinding {
  holder: string;
  /** The end of its test's ID. A wrong binding may show without any. */
  test?: string;
  reason: string;
  /** Python that shows the fault natively, and the file of the suite that it needs. With none, it needs the library. */
  proof: { release: string; file?: string; script: string };
}

/** Runs `bindlab test --inspect`. A finding that is not listed fails, and so does a listed one that is not made. */
export async function inspectSuite(
  label: string,
  suite: Suite,
  passing: number,
  expected: TrueFinding[] = [],
) {
  const { passed, stdout, stderr } = await runSuite(label, suite, ["--inspect", "--json"]);
  expect(passed.length, stderr.slice(-4000)).toBeGreaterThanOrEqual(passing);
  // Finding nothing proves nothing unless the library was looked at.
  expect(stderr).toMatch(/Checked: leaks and dangling pointers in /);
  const byHolder = (a, b) => a.holder.localeCompare(b.holder);
  expect(JSON.parse(stdout).findings.sort(byHolder)).toMatchObject(
    expected
      .toSorted(byHolder)
      .map(({ holder, test }) => ({ holder, ...(test && { test: expect.stringContaining(test) }) })),
  );
  for (const { release, file, script } of expected.map(({ proof }) => proof)) {
    const native = await (file
      ? runNatively(excerptOf(release, file), ["-c", script])
      : runInstalled(release, script));
    expect(native.status, script + native.stderr).toBe(0);
  }
}

function runInstalled(release: string, script: string) {
  const folder = temporaryFolder();
  runPip(["install", sdistOf(release), "--target", folder]);
  return start(findPython(), ["-c", script], folder);
}
