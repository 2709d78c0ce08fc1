/** The rows whose work is a script in `project/`. Each script times itself, and prints its figures as JSON. */

import { mkdirSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { memoized } from "../../src/sdk/memo.ts";
import { EXTENSION_FLAGS, succeed } from "../../src/testing/helpers/sanitized.ts";
import { unpackNanobind } from "../peers/nanobind.ts";
import { BENCH_FOLDER, KEPT_FOLDER } from "../support/programs.ts";
import { median } from "../support/table.ts";
import { KEPT_CACHE, type Measured, measureBindlab, measurePython, type Options } from "./measure.ts";
import { mapPair, type Pair, type Row } from "./table.ts";

const PROJECT = join(BENCH_FOLDER, "inspector/project");

type ScriptRow = Pick<Row, "title" | "unit" | "target"> & { figureOf(run: Measured): number };

const printed =
  (name: string) =>
  (run: Measured): number =>
    JSON.parse(run.stdout.split("\n")[0] ?? "")[name];

const SCRIPTS = {
  stencil: [
    { title: "A stencil loop: its first call", unit: "s", target: ["ratio", 3], figureOf: printed("first") },
    { title: "A stencil loop: later calls", unit: "s", target: ["ratio", 3], figureOf: printed("later") },
  ],
  churn: [
    {
      title: "Creating and dropping 1,000,000 objects",
      unit: "s",
      target: ["ratio", 4],
      figureOf: printed("churn"),
    },
  ],
  live: [
    {
      title: "Peak memory for each live object",
      unit: "kB",
      target: ["added", 1],
      figureOf: (run) => run.peakBytes / 1e3 / printed("count")(run),
    },
  ],
  leak: [
    {
      title: "Leak: creating 100,000 objects",
      unit: "s",
      target: ["ratio", 5],
      figureOf: printed("objects"),
    },
    { title: "Leak: 1,000,000 calls", unit: "s", figureOf: printed("calls") },
    { title: "Leak: the whole command", unit: "s", figureOf: (run) => run.seconds },
    { title: "Leak: peak memory", unit: "GB", figureOf: (run) => run.peakBytes / 1e9 },
  ],
} satisfies Record<string, ScriptRow[]>;

export type ScriptName = keyof typeof SCRIPTS;
export const SCRIPT_NAMES = Object.keys(SCRIPTS) as ScriptName[];

async function inBindlab(name: ScriptName, isInspected: boolean): Promise<Measured> {
  const args = [isInspected ? "inspect" : "run", PROJECT, "--script", `${name}.py`];
  const run = await measureBindlab(args, KEPT_CACHE);
  const [status, verdict] =
    isInspected && name === "leak" ? [1, "\n1 finding.\n"] : [0, isInspected ? "No findings" : ""];
  if (run.status !== status || !run.stdout.includes(verdict))
    throw new Error(`bindlab ${args.join(" ")} went wrong:\n${run.log}`);
  return run;
}

/** Builds the project's module with g++, optimised as bindlab's rules do. Returns the module's folder. */
async function buildNatively(isSanitized: boolean): Promise<string> {
  const folder = join(KEPT_FOLDER, isSanitized ? "load-sanitized" : "load");
  mkdirSync(folder, { recursive: true });
  const nanobind = await unpackNanobind(folder);
  const [source, module] = [join(PROJECT, "load.cpp"), join(folder, "load.so")];
  const flags = [
    ...EXTENSION_FLAGS,
    ...nanobind.flags,
    "-Os",
    ...(isSanitized ? ["-fsanitize=address"] : []),
  ];
  const inputs = [await succeed("g++", ["--version"]), flags, nanobind.version, readFileSync(source)];
  const bytes = await memoized("Compiling the benchmark's module natively", inputs, async () => {
    const library = join(folder, "nanobind.o");
    await succeed("g++", [...flags, "-c", ...nanobind.library, "-o", library]);
    await succeed("g++", [...flags, "-shared", source, library, "-o", module]);
    return readFileSync(module);
  });
  writeFileSync(module, bytes);
  return folder;
}

async function natively(name: ScriptName, isSanitized: boolean): Promise<Measured> {
  const run = await measurePython([`${name}.py`], PROJECT, await buildNatively(isSanitized), isSanitized);
  if (run.status !== 0) throw new Error(`${name}.py failed natively:\n${run.log}`);
  return run;
}

/** The two kinds of run alternate, so both meet the same load. */
async function alternate(rounds: number, run: (isChecked: boolean) => Promise<Measured>) {
  const runs: Pair<Measured[]> = { normal: [], checked: [] };
  for (let round = 0; round < rounds; round++) {
    runs.normal.push(await run(false));
    runs.checked.push(await run(true));
  }
  return runs;
}

/** Fills the cache, so that no measured command builds. */
async function buildBoth(): Promise<void> {
  for (const command of ["run", "inspect"]) await measureBindlab([command, PROJECT], KEPT_CACHE);
}

/** Each figure is the median of the rounds. */
export async function measureScript(name: ScriptName, { rounds, native }: Options): Promise<Row[]> {
  await buildBoth();
  const ours = await alternate(rounds, (isChecked) => inBindlab(name, isChecked));
  const peer = native ? await alternate(rounds, (isChecked) => natively(name, isChecked)) : undefined;
  return SCRIPTS[name].map(({ figureOf, ...row }: ScriptRow) => {
    const medianOf = (runs: Measured[]) => median(runs.map(figureOf));
    return { ...row, ours: mapPair(ours, medianOf), native: peer && mapPair(peer, medianOf) };
  });
}
