import { expect } from "vitest";
import { excerptOf, runNatively } from "./excerpts.ts";
import type { Suite } from "./libraries.ts";
import { runSuite } from "./suite.ts";

/** A fault in a suite itself, which a native run has too. */
export interface TrueFinding {
  holder: string;
  /** The end of its test's ID. */
  test: string;
  reason: string;
  /** Python that shows the fault by a reference count, and the part of the suite that it needs. */
  proof: { release: string; file: string; script: string };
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
  expect(JSON.parse(stdout).findings).toMatchObject(
    expected.map(({ holder, test }) => ({ holder, test: expect.stringContaining(test) })),
  );
  for (const { proof } of expected) {
    const native = await runNatively(excerptOf(proof.release, proof.file), ["-c", proof.script]);
    expect(native.status, native.stderr).toBe(0);
  }
}
