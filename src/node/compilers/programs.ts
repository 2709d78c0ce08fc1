import { spawnSync } from "node:child_process";
import { accessSync, constants, readdirSync, statSync } from "node:fs";
import { delimiter, join } from "node:path";
import { MOST_PRINTED } from "../../toolchain/limits.ts";
import { type StartOptions, startProgram } from "./process-group.ts";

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

interface ProgramOptions extends Pick<StartOptions, "cwd" | "env" | "opensStreams"> {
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

export async function runProgram(command: string[], options: ProgramOptions): Promise<Ending> {
  const { signal, limits, onOutput } = options;
  signal?.throwIfAborted();
  const { outputs, ended, end } = startProgram(command, options);
  let log = "";
  let passed: Ending["passed"];
  const stop = (limit: Ending["passed"]) => {
    passed ??= limit;
    end();
  };
  const timer = limits && setTimeout(() => stop("time"), limits.seconds * 1000);
  signal?.addEventListener("abort", end);
  for (const stream of outputs) {
    stream.setEncoding("utf8").on("data", (text: string) => {
      if (onOutput) onOutput(text);
      else if (log.length > MOST_PRINTED) stop("output");
      else log += text;
    });
  }
  const status = await ended.catch((error: Error) => {
    log += `error: cannot start ${command[0]}: ${error.message}\n`;
  });
  clearTimeout(timer);
  signal?.removeEventListener("abort", end);
  signal?.throwIfAborted();
  return { ok: status === 0 && !passed, log, passed };
}
