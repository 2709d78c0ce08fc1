import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runCommand } from "../../src/api/command.ts";
import { commandFor, type Suite } from "../../src/testing/proof/libraries.ts";
import type { Row } from "./table.ts";

/** The build lasts until pytest's first output, and the tests from there to the end of the report. */
async function measure(suite: Suite, flags: string[]): Promise<{ build: number; tests: number }> {
  const cache = mkdtempSync(join(tmpdir(), "bindlab-bench-"));
  const started = performance.now();
  let built = 0;
  const onOutput = (stream: string) => {
    if (stream === "stdout") built ||= performance.now();
  };
  const { tests, stderr } = await runCommand(commandFor(suite, flags), {
    env: { BINDLAB_CACHE: cache },
    onOutput,
  });
  const ended = performance.now();
  rmSync(cache, { recursive: true, force: true });
  if (!tests.some(({ status }) => status === "passed")) throw new Error(`No test passed:\n${stderr}`);
  return { build: (built - started) / 1000, tests: (ended - built) / 1000 };
}

/** One run of each kind, from an empty cache. */
export async function measureLibrary(name: string, suite: Suite): Promise<Row[]> {
  const normal = await measure(suite, []);
  const inspected = await measure(suite, ["--inspect"]);
  return [
    { title: `${name}: build`, normal: normal.build, inspected: inspected.build, target: 2 },
    { title: `${name}: tests`, normal: normal.tests, inspected: inspected.tests, target: 3 },
  ];
}
