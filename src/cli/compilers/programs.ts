import { spawn, spawnSync } from "node:child_process";
import { accessSync, constants, readdirSync, statSync } from "node:fs";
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

export function runProgram(
  [program = "", ...args]: string[],
  options: { cwd?: string; env?: NodeJS.ProcessEnv; signal?: AbortSignal; onOutput?(text: string): void },
): Promise<Answer> {
  const { onOutput, ...spawning } = options;
  return new Promise((resolve, reject) => {
    const child = spawn(program, args, { ...spawning, stdio: ["ignore", "pipe", "pipe"] });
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
