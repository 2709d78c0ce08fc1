import { expect } from "vitest";
import { runCommand } from "../../api/command.ts";
import type { ReportedTest } from "../../cli/reports.ts";
import { TEST_CACHE } from "../helpers/lab.ts";
import { commandFor, type Suite } from "./libraries.ts";

/** Runs `bindlab test`. Any failure that is not listed fails, and so does a listed one that did not happen. */
export async function runSuite(label: string, suite: Suite, flags: string[] = []) {
  const { options, failures: expected = {}, anywhere = [] } = suite;
  const env = { BINDLAB_CACHE: TEST_CACHE, ...options?.env };
  const { status, tests, stdout, stderr } = await runCommand(commandFor(suite, flags), { env });
  const log = `${stderr.slice(-4000)}\n${stdout.slice(-4000)}`;
  const failures = tests.filter((result) => ["failed", "error"].includes(result.status));
  const nameOf = (id: string) => id.replace(/\[.*/s, "").replace(/.*\//, "");
  const reasonFor = ({ id, details }: ReportedTest) =>
    [expected[nameOf(id)], ...anywhere].find((cause) => cause?.says.test(details))?.reason;
  const unexpected = failures.filter((test) => !reasonFor(test));
  expect
    .soft(
      unexpected.map(({ id, details }) => `${id}: ${details.match(/^E .*/gm)?.join("\n")}`),
      log,
    )
    .toEqual([]);
  const mended = Object.keys(expected).filter(
    (name) => !expected[name]?.byChance && !failures.some(({ id }) => nameOf(id) === name),
  );
  expect.soft(mended, log).toEqual([]);

  const passed = tests.filter((result) => result.status === "passed").map(({ id }) => nameOf(id));
  const skipped = tests.length - passed.length - failures.length;
  console.log(
    `${label}: ${passed.length} passed, ${skipped} skipped or marked, ${failures.length} failed as expected`,
  );
  return { status, passed, failures, tests, reasonFor, stdout, stderr };
}

/** Gives the tests that passed. */
export async function proveSuite(label: string, suite: Suite) {
  const { status, passed, failures, stderr } = await runSuite(label, suite);
  expect(status, stderr.slice(-4000)).toBe(failures.length > 0 ? "error" : "ok");
  return passed;
}
