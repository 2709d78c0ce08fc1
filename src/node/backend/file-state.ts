/** Tells whether a file is still as it was. */

import { createHash } from "node:crypto";
import { readFileSync, type Stats, statSync } from "node:fs";
import { MIB } from "../../base/limits.ts";

const LARGEST_HASHED = 8 * MIB;

/** Without `stamp`, the file was not there. */
export interface FileState {
  stamp?: string;
  digest?: string;
}

export function fileAt(path: string): Stats | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}

const stampOf = (stats: Stats | undefined): string | undefined =>
  stats && `${stats.ino} ${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;

export const stampAt = (path: string): string | undefined => stampOf(fileAt(path));

export function stateOf(path: string): FileState {
  const stats = fileAt(path);
  if (!stats || stats.size > LARGEST_HASHED) return { stamp: stampOf(stats) };
  try {
    return { stamp: stampOf(stats), digest: createHash("sha256").update(readFileSync(path)).digest("hex") };
  } catch {
    return { stamp: stampOf(stats) };
  }
}

export const isInState = (path: string, { stamp, digest }: FileState): boolean =>
  stampAt(path) === stamp || (!!digest && stateOf(path).digest === digest);
