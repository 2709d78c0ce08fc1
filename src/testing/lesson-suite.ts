import { describe, expect, test } from "vitest";
import { hintsFor } from "../hints/hints.ts";
import type { CompilerName } from "../node/compilers/native-tools.ts";
import { readFolder } from "../node/read-folder.ts";
import { loadProject, type Project } from "../project/project.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import { listLessons } from "../site/course.ts";
import { recordOutput, useLab } from "./lab.ts";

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

/** The lessons whose point is on standard error, and what it is. */
const STANDARD_ERROR: Record<string, RegExp> = {
  "leak-hunt": /^nanobind: leaked \d+ instances/,
};

/** Builds each lesson, then runs its tests and its script in one interpreter, which saves a boot. */
export function lessonSuite(lessons: TestedLesson[], compiler: CompilerName) {
  describe(`with the ${compiler} compiler`, () => {
    const { lab } = useLab(compiler);

    test.each(lessons)("$name passes its tests, and runs", async ({ name, project }) => {
      lab.prepare();
      const build = await lab.build(project);
      if (!build.ok) throw new Error(build.log);
      expect(build.log).toBe("");

      const { text, onEvent: record } = recordOutput();
      const statuses: string[] = [];
      const onEvent = (event: RuntimeEvent) => {
        record(event);
        if (event.type === "test") statuses.push(event.status);
      };
      const program = { project, modules: build.modules };
      const outcome = await lab.withSession(program, { onEvent, entry: { pytest: [] } }, async (session) => {
        const tested = await session.call((python) => python.runTests(["-q"]));
        expect(tested, text.both).toEqual({ kind: "returned", code: 0 });
        expect(text.stderr).toBe("");
        Object.assign(text, { stdout: "", both: "" });
        return session.finish(await session.call((python) => python.runScript("main.py")));
      });

      expect(new Set(statuses)).toEqual(new Set(["passed"]));
      expect(outcome, text.both).toEqual({ kind: "returned", code: 0 });
      expect(text.stdout).not.toBe("");
      expect(text.stderr).toMatch(STANDARD_ERROR[name] ?? /^$/);
      expect(hintsFor({ project, diagnostics: [], outcome, output: text.both })).toEqual([]);
    });
  });
}
