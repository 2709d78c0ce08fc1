import { describe, expect, test } from "vitest";
import {
  type Cause,
  causesFor,
  hasManualCure,
  inDialect,
  projectWith,
  withFixes,
} from "../testing/helpers/hints/causes.ts";
import { MISBOUND, RENAMED } from "../testing/helpers/hints/compile-time-causes.ts";
import {
  FURTHER_AT_RUN_TIME,
  FURTHER_MISBOUND,
  FURTHER_RENAMED,
} from "../testing/helpers/hints/further-causes.ts";
import { RUN_TIME_CAUSES } from "../testing/helpers/hints/run-time-causes.ts";
import { projectOf, recordRun, useLab } from "../testing/helpers/lab.ts";
import { LONG, longIf } from "../testing/helpers/long.ts";
import { hintsFor } from "./hints.ts";

const { lab } = useLab();

const SEPARATOR = "-- next cause --\n";

/** Runs each cause's script in one interpreter, and fails if any did. */
function runAll(texts, causes: Cause[]) {
  const main = `import runpy, sys, traceback
failed = False
for name in ${JSON.stringify(causes.map(({ name }) => name))}:
    try:
        runpy.run_path(name + ".py", run_name="__main__")
    except Exception:
        traceback.print_exc()
        failed = True
    print(end=${JSON.stringify(SEPARATOR)}, file=sys.stderr)
sys.exit(failed)`;
  return recordRun(lab, projectOf({ ...texts, "main.py": main }));
}

function expectHint(library, cause: Cause, hints, output = "") {
  const context = `${cause.name}\n${output}`;
  expect.soft(hints, context).toHaveLength(cause.says.length > 0 ? 1 : 0);
  for (const part of cause.says) expect.soft(hints[0]?.message, context).toContain(inDialect(part, library));
  if (cause.says.length === 0) return;
  expect.soft(hints[0]?.file, context).toMatch(new RegExp(`^${cause.name}\\.`));
  expect.soft(!!hints[0]?.fix, `whether a fix is offered for ${context}`).toBe(!hasManualCure(cause));
}

/** The twin has the offered fixes, and the marked cures where none is offered. */
async function expectTwinToWork(library, causes: Cause[], hints) {
  const texts = withFixes(projectWith(library, causes, true), hints);
  const twin = await runAll(texts, causes);
  expect(twin.ending, twin.log + twin.both).toEqual({ status: "ok", code: 0 });
  expect(twin.log).not.toContain("deprecated");
  expect(twin.hints).toEqual([]);
  // With no outcome, the hints do not know that it succeeded.
  expect(hintsFor({ project: projectOf(texts), diagnostics: [], output: twin.both })).toEqual([]);
}

async function checkRunTime(library, all: Cause[]) {
  const causes = causesFor(library, all);
  const texts = projectWith(library, causes);
  const [project, surviving] = [projectOf(texts), causes.filter(({ crashes }) => !crashes)];
  const { both, log } = await runAll(texts, surviving);
  const outputs = both.split(SEPARATOR);
  expect(outputs, log + both).toHaveLength(surviving.length + 1);
  const given = [];
  for (const cause of causes) {
    const output = outputs[surviving.indexOf(cause)];
    const { hints } = cause.crashes
      ? await recordRun(lab, project, { start: { script: `${cause.name}.py` } })
      : { hints: hintsFor({ project, diagnostics: [], output }) };
    if (!cause.crashes) expect.soft(output, cause.name).toContain("Error");
    expectHint(library, cause, hints, output);
    given.push(...hints);
  }
  await expectTwinToWork(library, causes, given);
}

async function checkCompileTime(library, lists: Cause[][]) {
  const given = [];
  for (const list of lists) {
    const causes = causesFor(library, list);
    const { hints, log } = await runAll(projectWith(library, causes), causes);
    expect(hints.filter(({ file }) => !causes.some(({ name }) => file === `${name}.h`))).toEqual([]);
    for (const cause of causes) {
      const header = `${cause.name}.h`;
      const messages = log.split("\n").filter((line) => line.startsWith(header) || line.includes("error: "));
      expectHint(
        library,
        cause,
        hints.filter(({ file }) => file === header),
        messages.join("\n"),
      );
    }
    given.push(...hints);
  }
  await expectTwinToWork(library, causesFor(library, lists.flat()), given);
}

describe.each(["nanobind", "pybind11"] as const)(
  "with %s, a mistake gets its hint and its twin none",
  (library) => {
    test("at run time", longIf(library === "pybind11"), () => checkRunTime(library, RUN_TIME_CAUSES));
    test("under pytest", LONG, async () => {
      const causes = causesFor(library, RUN_TIME_CAUSES).filter(({ says }) => says.length > 0);
      // A crash would take the warnings of the tests before it along.
      const tests = causes
        .toSorted((a, b) => Number(!a.crashes) - Number(!b.crashes))
        .map(({ name }) => `def test_${name}(): runpy.run_path("${name}.py", run_name="__main__")`);
      const texts = {
        ...projectWith(library, causesFor(library, RUN_TIME_CAUSES)),
        "test_all.py": `import runpy\n${tests.join("\n")}`,
      };
      const { hints } = await recordRun(lab, projectOf(texts), {
        start: { pytest: ["--color=yes", "test_all.py"] },
      });
      for (const cause of causes)
        expectHint(
          library,
          cause,
          hints.filter(({ file }) => file?.startsWith(`${cause.name}.`)),
        );
      expect(hints).toHaveLength(causes.length);
    });
    test("from the compiler", longIf(library === "pybind11"), () =>
      checkCompileTime(library, [MISBOUND, RENAMED]),
    );
    test("in further forms at run time", LONG, () => checkRunTime(library, FURTHER_AT_RUN_TIME));
    test("in further forms from the compiler", LONG, () =>
      checkCompileTime(library, [FURTHER_MISBOUND, FURTHER_RENAMED]),
    );
  },
);
