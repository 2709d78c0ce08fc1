/** Keeps the cache within its size, by dropping what was used least recently. */

import { existsSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { discard, partialPath, scratchOf } from "../files/scratch.ts";
import { writeWhole } from "../files/write-whole.ts";
import { contentsOf, type Entry, totalOf } from "./contents.ts";
import { releaseAll, unlessInUse, usageOf } from "./leases.ts";

/** Holds the size that the cache was last brought within, until something is added. */
const sealOf = (cache: string): string => join(usageOf(cache), "within");

export const noteGrowth = (cache: string): void => discard(sealOf(cache));

function drop(cache: string, { name, isFolder }: Entry): boolean {
  // A file is read whole, so a command that has begun to read it is not harmed.
  if (!isFolder) {
    rmSync(join(cache, name), { force: true });
    return true;
  }
  // In one step, since half a folder could be taken for a whole one.
  const away = partialPath(scratchOf(cache));
  const isDropped = unlessInUse(cache, name, () => {
    if (existsSync(join(cache, name))) renameSync(join(cache, name), away);
  });
  discard(away);
  return isDropped;
}

/** Gives what is left, which is more than `bytes` only if running commands are using it. */
export function shrink(cache: string, bytes: number): Entry[] {
  releaseAll();
  const entries = contentsOf(cache);
  let excess = bytes > 0 ? totalOf(entries) - bytes : Number.POSITIVE_INFINITY;
  return entries.filter((entry) => {
    if (excess <= 0 || !drop(cache, entry)) return true;
    excess -= entry.bytes;
    return false;
  });
}

/** For the end of a command. It looks at the cache only if that has grown, or the size has changed. */
export function trim(cache: string, bytes: number): void {
  if (!Number.isFinite(bytes) || !existsSync(cache) || readIfThere(sealOf(cache)) === String(bytes)) return;
  try {
    // First, so that what another command adds meanwhile breaks it.
    writeWhole(sealOf(cache), String(bytes));
    if (totalOf(shrink(cache, bytes)) > bytes) noteGrowth(cache);
  } catch {
    // The cache is read-only or another user's, which the command has said if it mattered.
  }
}
