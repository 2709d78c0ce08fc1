import { type ChildProcess, spawn, spawnSync } from "node:child_process";
import { accessSync, constants, readdirSync, statSync } from "node:fs";
import { constants as system } from "node:os";
import { delimiter, join } from "node:path";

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

/** Ends a child's whole process group if this process ends first. */
function takeAlong(child: ChildProcess): void {
  const end = () => child.pid && child.exitCode === null && process.kill(-child.pid);
  const exit = (signal: NodeJS.Signals) => process.exit(128 + system.signals[signal]);
  process.on("exit", end);
  for (const signal of ENDING_SIGNALS) process.on(signal, exit);
  child.on("exit", () => {
    process.off("exit", end);
    for (const signal of ENDING_SIGNALS) process.off(signal, exit);
  });
}

interface ProgramOptions {
  cwd?: string;
  env?: NodeJS.ProcessEnv;
  signal?: AbortSignal;
  /** Such a program is ended together with all that it has started. */
  startsOthers?: boolean;
  onOutput?(text: string): void;
}

export function runProgram([program = "", ...args]: string[], options: ProgramOptions): Promise<Answer> {
  const { onOutput, startsOthers, ...spawning } = options;
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, {
      ...spawning,
      detached: startsOthers,
      stdio: ["ignore", "pipe", "pipe"],
    });
    if (startsOthers) takeAlong(child);
    let log = "";
    for (const stream of [child.stdout, child.stderr]) {
      stream.setEncoding("utf8").on("data", (text: string) => {
        log += text;
        onOutput?.(text);
      });
    }
    child.on("error", (error) =>
      options.signal?.aborted
        ? reject(options.signal.reason)
        : resolve({ ok: false, log: `error: cannot start ${program}: ${error.message}\n` }),
    );
    child.on("close", (status, killedBy) =>
      resolve({
        ok: status === 0,
        log: killedBy ? `${log}error: ${program} was ended by ${killedBy}\n` : log,
      }),
    );
  });
}
