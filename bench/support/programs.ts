import { execFile } from "node:child_process";
import { copyFileSync, existsSync, mkdirSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { ROOT } from "../../src/node/host/folders.ts";

export const BENCH_FOLDER = join(ROOT, "bench");
/** Keeps what is built before any clock starts. */
export const KEPT_FOLDER = join(ROOT, "build/bench");
export const CACHE = join(KEPT_FOLDER, "cache");

/** Gives what the program printed, and rejects if it fails. */
export async function execute(
  [program = "", ...args]: string[],
  env: NodeJS.ProcessEnv = {},
): Promise<string> {
  const options = { env: { ...process.env, ...env }, maxBuffer: 2 ** 26 };
  return (await promisify(execFile)(program, args, options)).stdout;
}

/** The command as a package installs it: with the same build beside it, and no set-up to check. */
function installedCommand(): string {
  const folder = join(KEPT_FOLDER, "installed");
  mkdirSync(join(folder, "bin"), { recursive: true });
  mkdirSync(join(folder, "build"), { recursive: true });
  if (!existsSync(join(folder, "build/node"))) symlinkSync("../../../node", join(folder, "build/node"));
  copyFileSync(join(ROOT, "bin/bindlab.js"), join(folder, "bin/bindlab.js"));
  return join(folder, "bin/bindlab.js");
}

const BINDLAB = installedCommand();

export const bindlab = (args: string[], env: NodeJS.ProcessEnv = {}): Promise<string> =>
  execute([process.execPath, BINDLAB, ...args], { BINDLAB_CACHE: CACHE, ...env });

/** Milliseconds that `work` takes, which count only if it prints what it should. */
export async function timed(expected: RegExp, work: () => Promise<string>): Promise<number> {
  const started = performance.now();
  const output = await work();
  const taken = performance.now() - started;
  if (!expected.test(output)) throw new Error(`Expected ${expected}, and got:\n${output}`);
  return taken;
}
