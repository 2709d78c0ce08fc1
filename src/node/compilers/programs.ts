import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { accessSync, constants, readdirSync, statSync } from "node:fs";
import { constants as system } from "node:os";
import { delimiter, join } from "node:path";
import { MOST_PRINTED } from "../../toolchain/limits.ts";
import SUPERVISE from "./supervise.sh?raw";

export function isProgram(path: string): boolean {
  try {
    accessSync(path, constants.X_OK);
    return statSync(path).isFile();
  } catch {
    return false;
  }
}

function namesIn(folder: string): string[] {
  try {
    return readdirSync(folder);
  } catch {
    return [];
  }
}

/** The programs whose name matches, in PATH's order. */
export function programsOnPath(name: RegExp): string[] {
  return (process.env.PATH ?? "")
    .split(delimiter)
    .filter(Boolean)
    .flatMap((folder) =>
      namesIn(folder)
        .filter((entry) => name.test(entry))
        .map((entry) => join(folder, entry)),
    )
    .filter(isProgram);
}

export interface Answer {
  ok: boolean;
  /** Both output streams. */
  log: string;
}

/** For questions that a program answers at once, such as its version. */
export function ask(program: string, args: string[]): Answer {
  const { status, stdout, stderr, error } = spawnSync(program, args, { encoding: "utf8", timeout: 60_000 });
  return { ok: status === 0, log: error?.message ?? stdout + stderr };
}

export const withoutVariables = (names: RegExp, env: NodeJS.ProcessEnv): NodeJS.ProcessEnv =>
  Object.fromEntries(Object.entries(env).filter(([name]) => !names.test(name)));

export const withoutHostHeaders = (): NodeJS.ProcessEnv =>
  withoutVariables(/^(CPATH|(C|CPLUS)_INCLUDE_PATH|SDKROOT)$/, process.env);

const ENDING_SIGNALS = ["SIGHUP", "SIGINT", "SIGTERM"] as const;

const running = new Set<ChildProcess>();

/** Closing this pipe ends the program and all that it has started. */
const end = (child: ChildProcess): void => void child.stdio[3]?.destroy();
const endAll = (): void => running.forEach(end);
const exit = (signal: NodeJS.Signals): never => process.exit(128 + system.signals[signal]);

/** While programs run, a signal ends this process by way of its exit handlers, which clear up after them. */
function takeAlong(child: ChildProcess): void {
  if (running.add(child).size === 1) {
    process.prependListener("exit", endAll);
    for (const signal of ENDING_SIGNALS) process.on(signal, exit);
  }
  child.on("close", () => {
    if (!running.delete(child) || running.size > 0) return;
    process.off("exit", endAll);
    for (const signal of ENDING_SIGNALS) process.off(signal, exit);
  });
}

interface ProgramOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  /** Linux alone holds a program to `gib`. */
  limits?: { seconds: number; gib: number };
  /** Takes the output, which is then neither kept nor bounded. */
  onOutput?(text: string): void;
}

interface Ending extends Answer {
  /** The limit that it was ended at. */
  passed?: "time" | "output";
}

interface StartOptions extends Pick<ProgramOptions, "cwd" | "env" | "limits"> {
  stdin?: "ignore" | "inherit";
  /** From descriptor 4 on. */
  morePipes?: number;
}

/** The program never outlives this process. `end` ends it sooner, with all that it has started. */
export function startProgram(command: string[], options: StartOptions): { child: ChildProcess; end(): void } {
  const { cwd, env, limits, stdin = "ignore", morePipes = 0 } = options;
  const kib = Number.isFinite(limits?.gib) ? String(Math.round((limits?.gib ?? 0) * 2 ** 20)) : "";
  const child = spawn("/bin/sh", ["-c", SUPERVISE, "bindlab", kib, ...command], {
    cwd,
    env,
    detached: true,
    stdio: [stdin, ...Array<"pipe">(3 + morePipes).fill("pipe")],
  });
  takeAlong(child);
  return { child, end: () => end(child) };
}

export function runProgram(command: string[], options: ProgramOptions): Promise<Ending> {
  const { signal, limits, onOutput } = options;
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted();
    const { child } = startProgram(command, options);
    let log = "";
    let passed: Ending["passed"];
    const stop = (limit?: Ending["passed"]) => {
      passed ??= limit;
      end(child);
    };
    const abort = () => stop();
    const timer = limits && setTimeout(() => stop("time"), limits.seconds * 1000);
    signal?.addEventListener("abort", abort);
    for (const stream of [child.stdout, child.stderr]) {
      stream?.setEncoding("utf8").on("data", (text: string) => {
        if (onOutput) onOutput(text);
        else if (log.length > MOST_PRINTED) stop("output");
        else log += text;
      });
    }
    child.on("error", (error) => {
      log += `error: cannot start ${command[0]}: ${error.message}\n`;
    });
    child.on("close", (status) => {
      clearTimeout(timer);
      signal?.removeEventListener("abort", abort);
      if (signal?.aborted) reject(signal.reason);
      else resolve({ ok: status === 0 && !passed, log, passed });
    });
  });
}
