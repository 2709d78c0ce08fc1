import { randomBytes } from "node:crypto";
import { accessSync, constants, mkdirSync, readdirSync, realpathSync, rmSync, statfsSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { dirname, join } from "node:path";
import { isRunning } from "../../../scripts/lock.js";

const LEAST_FREE_BYTES = 64e6;
const PARTIAL = /^\.bindlab-(.*)-(\d+)-[\da-f]{12}\.partial$/;

const live = new Set<string>();

export function discard(path: string): void {
  live.delete(path);
  try {
    rmSync(path, { recursive: true, force: true, maxRetries: 3 });
  } catch {
    // The path is another user's, or its disk has become read-only.
  }
}

process.on("exit", () => live.forEach(discard));

/** Node's recursive `mkdir` reports a read-only disk as ENOENT, so a failure is retried level by level. */
function makeFolder(path: string): void {
  try {
    mkdirSync(path, { recursive: true });
  } catch {
    if (dirname(path) !== path) makeFolder(dirname(path));
    mkdirSync(path);
  }
}

/** Returns a new path in `parent` for unfinished output, and removes any that a killed command left there. */
export function partialPath(parent: string): string {
  makeFolder(parent);
  const host = encodeURIComponent(hostname());
  for (const name of readdirSync(parent)) {
    const [, itsHost, pid] = PARTIAL.exec(name) ?? [];
    if (itsHost === host && !isRunning(Number(pid))) discard(join(parent, name));
  }
  const path = join(parent, `.bindlab-${host}-${process.pid}-${randomBytes(6).toString("hex")}.partial`);
  live.add(path);
  return path;
}

export const scratchOf = (cache: string): string => join(cache, "scratch");

/** Makes the folder, and says whether a build can work there. */
export function hasRoom(folder: string): boolean {
  try {
    mkdirSync(folder, { recursive: true });
    accessSync(folder, constants.W_OK);
    const { blocks, bavail, bsize } = statfsSync(folder);
    // Some file systems report no size at all.
    return blocks === 0 || bavail * bsize >= LEAST_FREE_BYTES;
  } catch {
    return false;
  }
}

/** Makes a folder in the cache, or elsewhere if the cache has no room. The folder is removed at exit at the latest. */
export function scratchFolder(cache: string): { path: string; remove(): void } {
  const path = partialPath(hasRoom(scratchOf(cache)) ? scratchOf(cache) : tmpdir());
  mkdirSync(path, { mode: 0o700 });
  return { path: realpathSync(path), remove: () => discard(path) };
}
