import { STEP_SECONDS } from "../../toolchain/limits.ts";
import { EXIT, Exit } from "./exit.ts";

const NATIVE_GIB = 4;
const CACHE_MB = 5000;
const OUTPUT_MB = { terminal: 100, elsewhere: 1000 };
// Node's timers cannot wait much longer than this.
const LONGEST_SECONDS = 2_000_000;

/** Only the environment moves a limit. A project, which may be a stranger's, cannot. */
function limitFrom(variable: string, usual: number): number {
  const text = process.env[variable]?.trim();
  if (!text) return usual;
  if (!/^\d+(\.\d+)?$/.test(text))
    throw new Exit(EXIT.badCall, `${variable} is "${text}", and must be a number, or 0 for no limit`);
  return Number(text) || Number.POSITIVE_INFINITY;
}

export const stepSeconds = (): number =>
  Math.min(limitFrom("BINDLAB_COMPILE_SECONDS", STEP_SECONDS), LONGEST_SECONDS);

export const nativeGib = (): number => limitFrom("BINDLAB_COMPILE_GIB", NATIVE_GIB);

export const cacheBytes = (): number => limitFrom("BINDLAB_CACHE_MB", CACHE_MB) * 1e6;

export const outputMegabytes = (): number =>
  limitFrom("BINDLAB_OUTPUT_MB", process.stdout.isTTY ? OUTPUT_MB.terminal : OUTPUT_MB.elsewhere);
