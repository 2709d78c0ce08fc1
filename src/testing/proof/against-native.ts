/** Compares a library in Pyodide with the same library on this machine. */

import { cpSync, existsSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { runCommand } from "../../api/command.ts";
import { TEST_CACHE } from "../helpers/lab.ts";
import { FOLDER, sdistOf, sourcesOf } from "./inputs.ts";
import { commandFor, type Suite } from "./libraries.ts";
import { runSuite } from "./suite.ts";
import type { Library } from "./twenty.ts";

const env = { BINDLAB_CACHE: TEST_CACHE };

/** The folder of an installed test differs. */
const withoutFolder = (id: string) => id.replace(/^[^:[]*\//, "");

async function compareScript({ release }: Library) {
  const name = release.split(" ")[0].replaceAll("-", "_");
  const folder = join(FOLDER, `${name}-with-script`);
  if (!existsSync(folder)) cpSync(sourcesOf(release), folder, { recursive: true });
  cpSync(join(import.meta.dirname, "scripts", `${name}.py`), join(folder, "main.py"));
  const here = await runCommand(["run", folder], { env });
  expect(here.status, here.stderr).toBe("ok");
  const native = await runCommand(["run", folder, "--native"], { env });
  expect(native.status, native.stderr).toBe("ok");
  expect(here.stdout).toBe(native.stdout);
  const lines = here.stdout.trimEnd().split("\n").length;
  expect(lines).toBeGreaterThan(2);
  console.log(`${release}: its script prints the same ${lines} lines as natively`);
}

/** Returns how many tests pass in Pyodide. */
async function compareSession(library: Library, part: string[]) {
  const { release, options, leftOut = {} } = library;
  const suite: Suite = { source: () => sdistOf(release), ...library };
  const withArgs = (args = options?.args ?? []) => ({
    ...suite,
    options: { ...options, args: [...args, ...part] },
  });
  const here = await runSuite(release, withArgs());
  expect(here.passed.length, here.stderr.slice(-4000)).toBeGreaterThan(0);

  const native = await runCommand(commandFor(withArgs(library.nativeArgs), ["--native"]), {
    env,
  });
  const passed = native.tests.filter(({ status }) => status === "passed").map(({ id }) => withoutFolder(id));
  expect(passed.length, native.stderr.slice(-4000)).toBeGreaterThan(here.passed.length / 2);

  const results = new Map(here.tests.map((test) => [withoutFolder(test.id), test]));
  // Parameters that are random, or that Python words otherwise, give a test another ID in each run.
  const nativeIds = new Set(native.tests.map(({ id }) => withoutFolder(id)));
  const renamed = new Map<string, typeof here.tests>(passed.map((id) => [id.split("[")[0], []]));
  for (const [id, test] of results) if (!nativeIds.has(id)) renamed.get(id.split("[")[0])?.push(test);
  const takeRenamed = (id: string) => renamed.get(id.split("[")[0])?.pop();
  const causes = new Map<string, number>();
  const unexplained: string[] = [];
  for (const id of passed) {
    // A whole file may have been skipped.
    const test = results.get(id) ?? takeRenamed(id) ?? results.get(id.split("::")[0]);
    if (test?.status === "passed" || test?.status === "xpassed") continue;
    const isMarked = test?.status === "skipped" || test?.status === "xfailed";
    const cause = test
      ? (isMarked &&
          `The suite marks it as ${test.status}. ${test.status === "skipped" ? test.details : ""}`) ||
        here.reasonFor(test)
      : Object.entries(leftOut).find(([pattern]) => new RegExp(pattern).test(id))?.[1];
    if (cause) causes.set(cause, (causes.get(cause) ?? 0) + 1);
    else unexplained.push(id);
  }
  const lines = [...causes].map(([cause, count]) => `\n  ${count}: ${cause}`);
  console.log(`${release}: ${here.passed.length} pass here and ${passed.length} natively${lines.join("")}`);
  expect(unexplained.slice(0, 30)).toEqual([]);
  return here.passed.length;
}

async function compareTests(library: Library) {
  let passed = 0;
  for (const part of library.parts ?? [[]]) passed += await compareSession(library, part);
  expect(passed).toBeGreaterThanOrEqual(library.passing);
}

export const proveLibrary = (library: Library) => (library.passing ? compareTests : compareScript)(library);
