// Needs BINDLAB_PACKAGES to name a folder with NumPy's wheel.
import { expect, test } from "vitest";
import { readText } from "../base/text.ts";
import { filesOf, useInspector } from "../testing/inspecting.ts";
import { LESSONS } from "../testing/lesson-suite.ts";

const { inspect } = useInspector();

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
