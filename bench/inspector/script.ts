import { spawnSync } from "node:child_process";
import { join } from "node:path";
import { ROOT } from "../../src/node/host/folders.ts";
import { median } from "../support/table.ts";
import type { Row } from "./table.ts";

const ROUNDS = 5;
const PHASES = {
  objects: "100,000 live objects",
  calls: "1,000,000 calls",
  total: "whole command, with the leak explained",
};

/** Seconds, by phase. */
function measure(command: "run" | "inspect"): Record<string, number> {
  const args = [join(ROOT, "bin/bindlab.js"), command, join(ROOT, "bench/inspector/project")];
  const started = performance.now();
  const { status, stdout, stderr } = spawnSync(process.execPath, args, { encoding: "utf8" });
  const total = (performance.now() - started) / 1000;
  const worked = command === "run" ? status === 0 : status === 1 && stdout.includes("\n1 finding.\n");
  if (!worked) throw new Error(`bindlab ${command} went wrong:\n${stdout}${stderr}`);
  return { ...JSON.parse(stdout.split("\n")[0] ?? ""), total };
}

/** Medians. The two kinds of run alternate, so both meet the same load. */
export function measureScript(): Row[] {
  // The first round fills the cache, and is not counted.
  const rounds = Array.from({ length: ROUNDS + 1 }, () => ({
    normal: measure("run"),
    inspected: measure("inspect"),
  })).slice(1);
  return Object.entries(PHASES).map(([phase, title]) => {
    return {
      title,
      normal: median(rounds.map(({ normal }) => normal[phase] ?? 0)),
      inspected: median(rounds.map(({ inspected }) => inspected[phase] ?? 0)),
      target: phase === "objects" ? 5 : undefined,
    };
  });
}
