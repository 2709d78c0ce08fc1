/** What `bindlab exec` costs, beside Memray on the same work. Arguments choose the rows. */

import { existsSync } from "node:fs";
import { dirname, join } from "node:path";
import { parseArgs } from "node:util";
import { runPip } from "../../scripts/python.js";
import { ROOT } from "../../src/node/host/folders.ts";
import { compiled, stripped, TESTS_PYTHON } from "../../src/testing/helpers/extensions.ts";
import { PYTHON, start } from "../../src/testing/helpers/sanitized.ts";
import { BENCH_FOLDER, CACHE } from "../support/programs.ts";

const MEMRAY = "1.21.1";
const WORKLOADS: Record<string, string> = {
  churn: "Creating and dropping 10 million objects",
  calls: "10 million calls",
  locks: "10 million calls that lock a mutex",
  python: "Python's own objects",
  stencil: "A stencil loop",
  live: "A million objects that the exit frees",
  leak: "A million objects that leak",
};

const { values, positionals } = parseArgs({
  allowPositionals: true,
  options: { rounds: { type: "string", default: "3" } },
});
if (positionals.some((name) => !(name in WORKLOADS)) || !(Number(values.rounds) >= 1)) {
  console.error(`Usage: npm run bench:exec -- [--rounds N] [${Object.keys(WORKLOADS).join(" | ")}]...`);
  process.exit(2);
}

const peer = join(ROOT, `build/bench/memray-${MEMRAY}`);
if (!existsSync(peer)) runPip(["install", `memray==${MEMRAY}`, "--target", peer]);
const built = async (folder: string, source: string) =>
  dirname(
    await stripped(await compiled(join(BENCH_FOLDER, folder), source, TESTS_PYTHON, { flags: ["-O2"] })),
  );
const modules = [await built("inspector/project", "load.cpp"), await built("exec/locked", "locked.cpp")];
const SCRIPT = join(BENCH_FOLDER, "exec/workloads.py");
const COMMANDS = {
  alone: [PYTHON, SCRIPT],
  exec: [process.execPath, join(ROOT, "bin/bindlab.js"), "exec", "--", PYTHON, SCRIPT],
  memray: [
    PYTHON,
    "-m",
    "memray",
    "run",
    "--native",
    "--quiet",
    "--force",
    "--output",
    join(peer, "capture.bin"),
    SCRIPT,
  ],
};

/** In seconds. `afterwards` is from the script's last line to the end of the command. */
type Times = Record<"work" | "collection" | "afterwards" | "command", number>;

async function timeOnce([program = "", ...args]: string[]): Promise<Times> {
  const began = Date.now() / 1000;
  const { stdout, stderr } = await start(program, args, undefined, {
    PYTHONPATH: [...modules, peer].join(":"),
    BINDLAB_CACHE: CACHE,
  });
  const [work = 0, collection = 0, ended] = stdout.split(" ").map(Number);
  if (!ended) throw new Error(stderr);
  const now = Date.now() / 1000;
  return { work, collection, afterwards: now - ended, command: now - began };
}

const median = (all: Times[], part: keyof Times): number =>
  all.map((times) => times[part]).sort((a, b) => a - b)[Math.floor(all.length / 2)] ?? 0;
const printLine = (title: string, cells: string[]) =>
  console.log(title.padEnd(42) + cells.map((cell) => cell.padStart(16)).join(""));
const ratio = (value: number, base: number) => `${(value / base).toFixed(1)}×`;

await timeOnce([...COMMANDS.exec, "stencil"]);
printLine("", ["alone", "exec", "Memray", "exec's command", "Memray's", "explaining/gc"]);
for (const [name, title] of Object.entries(WORKLOADS)) {
  if (positionals.length > 0 && !positionals.includes(name)) continue;
  const runs: Record<keyof typeof COMMANDS, Times[]> = { alone: [], exec: [], memray: [] };
  for (let round = 0; round < Number(values.rounds); round++)
    for (const way of ["alone", "exec", "memray"] as const)
      runs[way].push(await timeOnce([...COMMANDS[way], name]));
  const { alone, exec, memray } = runs;
  const explaining = median(exec, "afterwards") - median(alone, "afterwards");
  printLine(title, [
    `${median(alone, "work").toFixed(2)} s`,
    ...(["work", "command"] as const).flatMap((part) =>
      [exec, memray].map((each) => ratio(median(each, part), median(alone, part))),
    ),
    title.startsWith("A million") ? ratio(explaining, median(alone, "collection")) : "",
  ]);
}
