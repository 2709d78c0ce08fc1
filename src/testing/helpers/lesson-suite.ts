import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import type { CompilerName } from "../../node/compilers/native-tools.ts";
import { readFolder } from "../../node/files/read-folder.ts";
import { ROOT } from "../../node/host/folders.ts";
import { loadProject, type Project } from "../../project/project.ts";
import { listLessons } from "../../site/course.ts";
import { linePattern } from "./ellipsis.ts";
import { recordRun, useLab } from "./lab.ts";

export interface TestedLesson {
  name: string;
  folder: string;
  project: Project;
}

export const LESSONS: TestedLesson[] = listLessons().map(({ name, folder }) => ({
  name,
  folder,
  project: loadProject(readFolder(folder)),
}));

/** The lessons that `npm test` runs. They need no NumPy. */
export const SAMPLE = LESSONS.filter(({ name }) =>
  ["hello", "call-policies", "callbacks", "new-subclassing", "leak-hunt"].includes(name),
);

/** What the lessons that print to standard error on purpose must print there. */
const STANDARD_ERROR: Record<string, RegExp> = {
  "leak-hunt": /^nanobind: leaked \d+ instances/,
};

/** What a lesson's script prints. An ellipsis stands for a part of a line that differs from run to run. */
function expectOutput(name: string, stdout: string) {
  const expected = readFileSync(join(ROOT, "src/testing/suites/lesson-outputs", `${name}.txt`), "utf8").split(
    "\n",
  );
  const lines = expected.map((line) =>
    line.includes("…") ? expect.stringMatching(`^${linePattern(line)}$`) : line,
  );
  expect(stdout.split("\n")).toEqual(lines);
}

export function lessonSuite(lessons: TestedLesson[], compiler: CompilerName, withTests = true) {
  describe(`with the ${compiler} compiler`, () => {
    const { lab } = useLab(compiler);

    test.each(lessons)(
      `$name prints what it should${withTests ? ", and passes its tests" : ""}`,
      async ({ name, project }) => {
        const script = await recordRun(lab, project);
        expect(script, script.log + script.both).toMatchObject({
          log: "",
          ending: { status: "ok" },
          hints: [],
        });
        expectOutput(name, script.stdout);
        expect(script.stderr).toMatch(STANDARD_ERROR[name] ?? /^$/);
        if (!withTests) return;

        const tested = await recordRun(lab, project, { start: { pytest: ["-q"] } });
        expect(tested, tested.both).toMatchObject({ ending: { status: "ok" }, stderr: "" });
        expect(new Set(tested.tests.map(({ status }) => status))).toEqual(new Set(["passed"]));
      },
    );
  });
}
