// How much slower a script is under the inspector. The two kinds of run alternate, so both meet the same load.
import { spawnSync } from "node:child_process";
import { cpus } from "node:os";
import { fileURLToPath } from "node:url";

const ROUNDS = 3;
const [bindlab, project] = ["../../bin/bindlab.js", "project"].map((path) =>
  fileURLToPath(new URL(path, import.meta.url)),
);
const PHASES = {
  objects: "100,000 live objects",
  calls: "1,000,000 calls",
  total: "whole command, with the leak explained",
};

/**
 * @param {"run" | "inspect"} command
 * @returns {Record<string, number>} seconds, by phase
 */
function measure(command) {
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, [bindlab ?? "", command, project ?? ""], {
    encoding: "utf8",
  });
  const total = (performance.now() - started) / 1000;
  const worked = command === "run" ? status === 0 : status === 1 && stdout.includes("\n1 finding.\n");
  if (!worked) throw new Error(`bindlab ${command} went wrong:\n${stdout}${stderr}`);
  return { ...JSON.parse(stdout.split("\n")[0] ?? ""), total };
}

/** @type {(runs: Record<string, number>[], phase: string) => number} */
const median = (runs, phase) =>
  runs.map((run) => run[phase] ?? 0).sort((a, b) => a - b)[runs.length >> 1] ?? 0;

// The first round fills the cache, and is not counted.
const rounds = Array.from({ length: ROUNDS + 1 }, () => ({
  run: measure("run"),
  inspect: measure("inspect"),
})).slice(1);

console.log(`Median of ${ROUNDS}, on ${cpus().length} × ${cpus()[0]?.model}, Node ${process.versions.node}`);
console.log(`${"".padEnd(42)}${["run", "inspect", "ratio"].map((title) => title.padStart(9)).join("")}`);
for (const [phase, title] of Object.entries(PHASES)) {
  const normal = median(
    rounds.map(({ run }) => run),
    phase,
  );
  const inspected = median(
    rounds.map(({ inspect }) => inspect),
    phase,
  );
  const cells = [
    `${normal.toFixed(2)} s`,
    `${inspected.toFixed(2)} s`,
    `${(inspected / normal).toFixed(1)}×`,
  ];
  console.log(`${title.padEnd(42)}${cells.map((cell) => cell.padStart(9)).join("")}`);
}
