/** Runs generated programs under the inspector and under native AddressSanitizer. */

import { join } from "node:path";
import { expect } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import type { Finding } from "../../inspector/report/inspection.ts";
import type { useInspector } from "../helpers/inspecting.ts";
import { nanobindModule, temporaryFolder } from "../helpers/lab.ts";
import { start, succeed } from "../helpers/sanitized.ts";
import { generatePrograms, type Program, sourceOf } from "./generated-faults.ts";

type Inspect = ReturnType<typeof useInspector>["inspect"];

/** So many programs stay below the limit on a run's findings, even if each gets two. */
const AT_ONCE = 45;

/** Returns the names of the programs in which AddressSanitizer reports an error. */
async function runNatively(programs: Program[]): Promise<Set<string>> {
  const calls = programs.map(
    ({ name, size }) => `if (!strcmp(words[1], "${name}")) printf("%g", ${name}(${size}));`,
  );
  const folder = temporaryFolder({
    "all.cpp": `${sourceOf(programs)}int main(int, char **words) {\n${calls.join("\n")}\n}\n`,
  });
  const flags = ["-O0", "-w", "-fno-builtin", "-fsanitize=address", "-D_GLIBCXX_SANITIZE_VECTOR"];
  await succeed("g++", [...flags, "all.cpp", "-o", "all"], folder);
  const ASAN_OPTIONS = "detect_leaks=0:symbolize=0:detect_stack_use_after_return=1";
  const reported = new Set<string>();
  for (const { name } of programs) {
    const { status, stderr } = await start(join(folder, "all"), [name], folder, { ASAN_OPTIONS });
    if (stderr.includes("ERROR: AddressSanitizer")) reported.add(name);
    else expect(status, name + stderr).toBe(0);
  }
  return reported;
}

/** After the inspector ends a run, a new run goes on with the next program. */
async function runInspected(inspect: Inspect, programs: Program[], optimize: string): Promise<Finding[]> {
  const bindings = programs.map(({ name }) => `m.def("${name}", ${name});`).join("\n");
  const declarations = programs.map(({ name }) => `double ${name}(int);`).join("\n");
  const findings: Finding[] = [];
  for (let next = 0; next < programs.length; ) {
    const calls = programs
      .slice(next, next + AT_ONCE)
      .map(({ name, size }) => `print(flush=True); faults.${name}(${size})`);
    const run = await inspect(
      filesFromTexts({
        "bindlab.toml": `optimize = "${optimize}"\n`,
        "programs.cpp": sourceOf(programs),
        "faults.cpp": nanobindModule("faults", bindings, declarations),
        "main.py": ["import faults", ...calls].join("\n"),
      }),
    );
    expect(run.stdout.length, run.both).toBeGreaterThan(0);
    findings.push(...run.findings);
    next += run.stdout.length;
  }
  return findings;
}

export async function expectAgreement(inspect: Inspect, seed: number, optimize: string, every = 1) {
  const pairs = generatePrograms(seed).filter((_, index) => index % every === 0);
  const [faulty, twins] = [pairs.map((pair) => pair.faulty), pairs.map((pair) => pair.twin)];
  const programs = [...faulty, ...twins];
  const [native, findings] = await Promise.all([
    runNatively(programs),
    runInspected(inspect, programs, optimize),
  ]);
  const lines = sourceOf(programs).split("\n");
  const isAtFault = ({ kind, places }: Finding) =>
    kind === "memory" &&
    places.some(({ role, line }) => role === "happened" && lines[line - 1]?.endsWith("// here"));
  const of = (name: string) => findings.filter(({ holder }) => holder === `faults.${name}`);

  expect(twins.filter(({ name }) => native.has(name) || of(name).length > 0)).toEqual([]);
  const confirmed = faulty.filter(({ name }) => native.has(name));
  const missed = confirmed.filter(({ name }) => !of(name).some(isAtFault)).map(({ name }) => name);
  const onlyOurs = faulty
    .filter(({ name }) => !native.has(name) && of(name).length > 0)
    .map(({ name }) => name);
  console.log(
    `Seed ${seed}, ${optimize}: AddressSanitizer reports ${confirmed.length} of ${faulty.length} faulty programs.`,
    `The inspector misses [${missed}], and also reports [${onlyOurs}].`,
  );
  expect(confirmed.length).toBeGreaterThanOrEqual(100 / every);
  expect(missed.length + onlyOurs.length).toBeLessThanOrEqual(faulty.length * 0.05);
  expect(faulty.filter(({ name }) => of(name).length > 1).map(({ name }) => of(name))).toEqual([]);
}
