import { appendFileSync, cpSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { loadPyodide } from "pyodide";
import type { Files } from "../../src/base/files.ts";
import { readZip, writeZip } from "../../src/base/zip.ts";
import { Lab } from "../../src/lab/lab.ts";
import { readTree } from "../../src/node/files/trees.ts";
import { inPackage } from "../../src/node/host/folders.ts";
import { createNodeHost } from "../../src/node/host/node-host.ts";
import { EXTENSION_SUFFIX } from "../../src/project/platform.ts";
import { loadProject } from "../../src/project/project.ts";
import { debugWheel } from "../../src/toolchain/wheel.ts";
import { buildWithEmcc } from "../peers/emcc.ts";
import type { Bench, Group } from "../support/bench.ts";
import { BENCH_FOLDER, bindlab, CACHE } from "../support/programs.ts";
import { printComparison } from "../support/table.ts";

const PROJECTS = join(BENCH_FOLDER, "projects");
const CALLS = ["function", "method", "constructor", "callback"];

/** Gives the nanoseconds that one call of that kind takes. */
type Stopwatch = (module: string, call: string) => number;

async function buildWheel(bench: Bench, project: string, setting = ""): Promise<Files> {
  const folder = join(bench.temporaryFolder(), project);
  cpSync(join(PROJECTS, project), folder, { recursive: true });
  appendFileSync(join(folder, "bindlab.toml"), setting);
  const path = (await bindlab(["build", folder, "--compiler", "wasm"])).trim();
  return readZip(readFileSync(path), path);
}

/** Modules that have one name need an interpreter each. */
async function stockPyodideWith(...wheels: Files[]): Promise<Stopwatch> {
  const pyodide = await loadPyodide({ indexURL: inPackage("pyodide") });
  for (const wheel of wheels) pyodide.unpackArchive(writeZip(wheel), "zip");
  pyodide.runPython(readFileSync(join(PROJECTS, "stopwatch.py"), "utf8"));
  return pyodide.globals.get("nanoseconds");
}

async function compare(
  bench: Bench,
  ours: () => number,
  peer: () => number,
): Promise<Record<"ours" | "peer", number[]>> {
  // The engine optimises WebAssembly only once it has run for a while.
  for (const warmUp of [ours, peer, ours, peer]) warmUp();
  return bench.interleave({ ours, peer });
}

async function againstPybind11(bench: Bench, wheel: Files): Promise<void> {
  const time = await stockPyodideWith(wheel, await buildWheel(bench, "calls-pybind11"));
  for (const call of CALLS) {
    const samples = await compare(
      bench,
      () => time("calls", call),
      () => time("calls_pybind11", call),
    );
    printComparison({ work: `Call a ${call}, against pybind11`, unit: "ns", timesAsFast: 2, ...samples });
  }
}

async function againstEmcc(bench: Bench, wheel: Files): Promise<void> {
  const module = await buildWithEmcc(bench, join(PROJECTS, "calls/calls.cpp"));
  const peerWheel = new Map(wheel).set(`calls${EXTENSION_SUFFIX}`, module);
  const results = CALLS.map((call) => ({ call, samples: { ours: [] as number[], peer: [] as number[] } }));
  // New interpreters each round, since two with the same wheel can differ by more than the target allows.
  for (let round = 0; round < bench.options.repeat; round++) {
    const peerIfFirst = round % 2 === 1 ? await stockPyodideWith(peerWheel) : undefined;
    const ours = await stockPyodideWith(wheel);
    const peer = peerIfFirst ?? (await stockPyodideWith(peerWheel));
    for (const { call, samples } of results) {
      const turns = await compare(
        bench,
        () => ours("calls", call),
        () => peer("calls", call),
      );
      for (const side of ["ours", "peer"] as const) samples[side].push(Math.min(...turns[side]));
    }
  }
  for (const { call, samples } of results) {
    printComparison({ work: `Call a ${call}, against \`emcc -O2\``, unit: "ns", atMost: 1.05, ...samples });
  }
  const size = (files: Files) => [writeZip(files).length / 1000];
  const work = "The wheel's size, against `emcc -O2`";
  printComparison({ work, unit: "kB", atMost: 1.05, ours: size(wheel), peer: size(peerWheel) });
}

async function quickAgainstFull(bench: Bench): Promise<void> {
  const project = loadProject(readTree(join(PROJECTS, "calls-pybind11")));
  const lab = new Lab(createNodeHost(CACHE, "wasm"));
  bench.defer(() => lab.close());
  const build = await lab.build(project, { variant: "quick" });
  if (!build.ok || !build.isQuick) throw new Error(`There is no quick build:\n${build.log}`);
  const quick = await stockPyodideWith(readZip(debugWheel(project, build.modules).bytes, "The quick build"));
  const full = await stockPyodideWith(await buildWheel(bench, "calls-pybind11"));
  for (const call of CALLS) {
    const samples = await compare(
      bench,
      () => quick("calls_pybind11", call),
      () => full("calls_pybind11", call),
    );
    printComparison({ work: `Call a ${call} of a quick build, against a wheel`, unit: "ns", ...samples });
  }
}

async function againstScalar(bench: Bench): Promise<void> {
  const simd = await stockPyodideWith(await buildWheel(bench, "kernel", "simd = true\n"));
  const scalar = await stockPyodideWith(await buildWheel(bench, "kernel"));
  const samples = await compare(
    bench,
    () => simd("kernel", "kernel"),
    () => scalar("kernel", "kernel"),
  );
  printComparison({ work: "A float kernel with `simd = true`", unit: "ns", timesAsFast: 3, ...samples });
}

export const calls: Group = {
  rows: ["pybind11", "emcc", "quick-calls", "simd"],
  async measure(bench) {
    if (bench.wants("pybind11") || bench.wants("emcc")) {
      const wheel = await buildWheel(bench, "calls");
      if (bench.wants("pybind11")) await againstPybind11(bench, wheel);
      if (bench.wants("emcc")) await againstEmcc(bench, wheel);
    }
    if (bench.wants("quick-calls")) await quickAgainstFull(bench);
    if (bench.wants("simd")) await againstScalar(bench);
  },
};
