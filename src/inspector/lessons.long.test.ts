// Needs BINDLAB_PACKAGES to name a folder with NumPy's wheel.
import { join } from "node:path";
import { expect, test } from "vitest";
import { readText } from "../base/text.ts";
import { LESSONS_FOLDER } from "../node/folders.ts";
import { filesOf, useInspector } from "../testing/inspecting.ts";
import { LESSONS } from "../testing/lesson-suite.ts";

const { inspect } = useInspector();

test.each([
  ["lost-writes", ["lost-write", "lost-write", "lost-write"]],
  ["memory-errors", ["out-of-bounds", "out-of-bounds", "never-written", "overflow"]],
])("%s gives the faults that its README lists", async (name, causes) => {
  const { findings } = await inspect(filesOf(join(LESSONS_FOLDER, name)));
  expect(findings.map(({ cause }) => cause)).toEqual(causes);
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
