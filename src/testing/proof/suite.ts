import { expect } from "vitest";
import { type TestOptions, test } from "../../api/index.ts";
import { TEST_CACHE } from "../lab.ts";

export const NO_THREADS = {
  reason: "Pyodide has no threads",
  says: /can't start new thread|thread constructor failed/,
};

/** By the end of a test's ID, without its parameters: why it fails here, and what it then says. */
export type ExpectedFailures = Record<string, { reason: string; says: RegExp; byChance?: boolean }>;

/** Runs `bindlab test`. Any failure that is not listed fails, and so does a listed one that did not happen. */
export async function runSuite(
  label: string,
  source: string,
  options: TestOptions,
  expected: ExpectedFailures,
) {
  const { status, tests, stdout, stderr } = await test(source, {
    ...options,
    env: { BINDLAB_CACHE: TEST_CACHE, ...options.env },
  });
  const log = `${stderr.slice(-4000)}\n${stdout.slice(-4000)}`;
  const failures = tests.filter((result) => ["failed", "error"].includes(result.status));
  const nameOf = (id: string) => id.replace(/\[.*/s, "").replace(/.*\//, "");
  const unexpected = failures.filter(({ id, details }) => !expected[nameOf(id)]?.says.test(details));
  expect(
    unexpected.map(({ id, details }) => `${id}: ${details.match(/^E .*/gm)?.join("\n")}`),
    log,
  ).toEqual([]);
  const mended = Object.keys(expected).filter(
    (name) => !expected[name]?.byChance && !failures.some(({ id }) => nameOf(id) === name),
  );
  expect(mended, log).toEqual([]);
  expect(status, log).toBe(failures.length > 0 ? "error" : "ok");

  const passed = tests.filter((result) => result.status === "passed").map(({ id }) => nameOf(id));
  const skipped = tests.length - passed.length - failures.length;
  console.log(
    `${label}: ${passed.length} passed, ${skipped} skipped or marked, ${failures.length} failed as expected`,
  );
  return passed;
}
