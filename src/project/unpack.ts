import { Inflate } from "fflate";
import { ProjectError } from "./problem.ts";

const MIB = 1024 * 1024;

/** The most that a link or a zip may hold once unpacked. */
export const UNPACKED_LIMITS = { bytes: 64 * MIB, files: 5000, depth: 32 };

// Deflate expands about a thousandfold at most, so one step overshoots a limit by 16 MiB at most.
const STEP = 16 * 1024;

export const tooBig = (label: string): ProjectError =>
  new ProjectError(`${label} is too big: the limit is ${UNPACKED_LIMITS.bytes / MIB} MiB unpacked.`);

export function checkPathLimits(paths: string[], label: string): void {
  const { files, depth } = UNPACKED_LIMITS;
  if (paths.length > files) throw new ProjectError(`${label} has too many files: the limit is ${files}.`);
  if (paths.some((path) => path.split("/").length > depth)) {
    throw new ProjectError(`${label} has folders nested too deeply: the limit is ${depth} levels.`);
  }
}

export function concatenate(parts: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Gives up, with `undefined`, as soon as the output passes `limit`. Throws if the data is not deflate. */
export function inflateUpTo(packed: Uint8Array, limit: number): Uint8Array | undefined {
  const parts: Uint8Array[] = [];
  let size = 0;
  const stream = new Inflate((part) => {
    parts.push(part);
    size += part.length;
  });
  for (let at = 0; at < packed.length && size <= limit; at += STEP) {
    stream.push(packed.subarray(at, at + STEP), at + STEP >= packed.length);
  }
  return size <= limit ? concatenate(parts) : undefined;
}
