// Needs BINDLAB_PACKAGES to name a folder with NumPy's wheel.
import { join } from "node:path";
import { expect, test } from "vitest";
import { readText } from "../../base/text.ts";
import { LESSONS_FOLDER } from "../../node/host/folders.ts";
import { filesOf, useInspector } from "../../testing/helpers/inspecting.ts";
import { bindlab } from "../../testing/helpers/lab.ts";
import { LESSONS } from "../../testing/helpers/lesson-suite.ts";
import { expectRecorded } from "../../testing/helpers/recorded-findings.ts";

const { inspect } = useInspector();

test.each([
  ["lost-writes", ["lost-write", "lost-write", "lost-write"]],
  ["growing-memory", ["only-borrowed", "lost-on-throw", "only-fills"]],
  ["memory-errors", ["out-of-bounds", "out-of-bounds", "never-written", "overflow"]],
])("%s gives the faults that its README lists", async (name, causes) => {
  const { findings, notes } = await inspect(filesOf(join(LESSONS_FOLDER, name)));
  await expectRecorded(`lessons/${name}`, { findings, notes });
  expect(findings.map(({ cause }) => cause).sort()).toEqual(causes.sort());
});

// These show lost writes on purpose, and accept the findings in their settings.
test.each([
  ["containers", /after append: \['Ana'\]\n.*add_driver: \['Ana'\]\n.*element: 71.5\n.*add_lap: 1\n/s],
  ["std-function", /Progress &: 10\n +Progress \*: 3/],
  ["ndarray", /float32: \[\[0. 0. 0.]]/],
])("%s loses the same writes natively", async (name, lost) => {
  const { stdout, stderr } = await bindlab(["run", join(LESSONS_FOLDER, name), "--native"]);
  expect(stdout, stderr).toMatch(lost);
});

test.each(LESSONS)("$name has no finding", async ({ folder, project }) => {
  // A lesson that is about a fault has a switch for the cure.
  const cured = readText(project.files, "main.py")?.replace(/^(LEAK|UNSAFE) = True/m, "$1 = False") ?? "";
  const { outcome, findings, notes, trace, both } = await inspect(filesOf(folder, { "main.py": cured }));
  expect({ outcome, findings, notes }, both).toEqual({
    outcome: { kind: "returned", code: 0 },
    findings: [],
    notes: [],
  });
  expect(trace.calls.length).toBeGreaterThan(0);
});
