/** Runs one command, in bindlab or natively, and takes its time and memory. */

import { spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { ROOT } from "../../src/node/host/folders.ts";
import { PYTHON, SANITIZED_PYTHON } from "../../src/testing/helpers/sanitized.ts";
import { BENCH_FOLDER, CACHE } from "../support/programs.ts";

/** For the rows that do not time a build. */
export const KEPT_CACHE = process.env.BINDLAB_CACHE || CACHE;

export interface Options {
  /** Of a script. A suite runs once. */
  rounds: number;
  /** Whether to do the same work natively too. */
  native: boolean;
}

export interface Measured {
  status: number | null;
  stdout: string;
  /** Both streams, for an error's message. */
  log: string;
  seconds: number;
  secondsToFirstOutput: number;
  peakBytes: number;
}

async function measure(command: string[], env: NodeJS.ProcessEnv, cwd?: string): Promise<Measured> {
  const started = performance.now();
  const elapsed = () => (performance.now() - started) / 1000;
  const args = [join(BENCH_FOLDER, "inspector/peak_memory.py"), ...command];
  const child = spawn(PYTHON, args, {
    cwd,
    env: { ...process.env, ...env },
    stdio: ["ignore", "pipe", "pipe"],
  });
  let [stdout, stderr, secondsToFirstOutput] = ["", "", 0];
  child.stdout.setEncoding("utf8").on("data", (text) => {
    secondsToFirstOutput ||= elapsed();
    stdout += text;
  });
  child.stderr.setEncoding("utf8").on("data", (text) => {
    stderr += text;
  });
  const [status] = await once(child, "close");
  const peakBytes = Number(stdout.trimEnd().split("\n").at(-1));
  const log = stdout.slice(-4000) + stderr.slice(-4000);
  return { status, stdout, log, seconds: elapsed(), secondsToFirstOutput, peakBytes };
}

export const measureBindlab = (args: string[], cache: string): Promise<Measured> =>
  measure([process.execPath, join(ROOT, "bin/bindlab.js"), ...args], { BINDLAB_CACHE: cache });

export const measurePython = (args: string[], cwd: string, path: string, isSanitized: boolean) =>
  measure(
    [PYTHON, "-B", ...args],
    {
      PYTHONPATH: path,
      ...(isSanitized && { ...SANITIZED_PYTHON, ASAN_OPTIONS: "detect_leaks=0:halt_on_error=0" }),
    },
    cwd,
  );
