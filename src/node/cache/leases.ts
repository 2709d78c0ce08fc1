/** Says which of the cache's folders a running command is using, so that no other command drops them. */

import {
  appendFileSync,
  existsSync,
  mkdirSync,
  readdirSync,
  rmSync,
  statSync,
  utimesSync,
  writeFileSync,
} from "node:fs";
import { hostname } from "node:os";
import { join } from "node:path";
import { isRunning, readIfThere } from "../../../scripts/lock.js";
import { discard } from "../files/scratch.ts";

// A command on another machine cannot be looked up.
const FOREIGN_LEASE_MS = 24 * 3600 * 1000;
const PATIENCE = { tries: 100, ms: 20 };
const LEASE = /^(.*)-(\d+)\.lease$/;

const held = new Map<string, Set<string>>();

/** Holds what the cache knows of its own use. */
export const usageOf = (cache: string): string => join(cache, "usage");

const thisHost = (): string => encodeURIComponent(hostname());
const ownLease = (cache: string): string => join(usageOf(cache), `${thisHost()}-${process.pid}.lease`);
const noticeOf = (cache: string, name: string): string =>
  join(usageOf(cache), `${encodeURIComponent(name)}.dropping`);

export function releaseAll(): void {
  for (const lease of held.keys()) discard(lease);
  held.clear();
}

process.on("exit", releaseAll);

export function markUsed(path: string): void {
  try {
    utimesSync(path, new Date(), new Date());
  } catch {
    // It is not made yet, or the cache is read-only.
  }
}

/** Gives the path of the folder `name`, which stays until this command ends. Call it before looking inside. */
export function leased(cache: string, name: string): string {
  const names = held.get(ownLease(cache)) ?? new Set();
  if (!names.has(name)) {
    try {
      mkdirSync(usageOf(cache), { recursive: true });
      appendFileSync(ownLease(cache), `${name}\n`);
      held.set(ownLease(cache), names.add(name));
    } catch {
      // Then nobody can drop anything from it either.
    }
    // Each side writes before it reads, so one of them sees the other.
    for (let tries = 0; tries < PATIENCE.tries && existsSync(noticeOf(cache, name)); tries++)
      Atomics.wait(new Int32Array(new SharedArrayBuffer(4)), 0, 0, PATIENCE.ms);
  }
  markUsed(join(cache, name));
  return join(cache, name);
}

/** Also clears away the leases of commands that were killed. */
export function namesInUse(cache: string): Set<string> {
  const files = existsSync(usageOf(cache)) ? readdirSync(usageOf(cache)) : [];
  const names = files.flatMap((file) => {
    const [, host, pid] = LEASE.exec(file) ?? [];
    if (!pid) return [];
    const path = join(usageOf(cache), file);
    const age = Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0);
    if (host === thisHost() ? isRunning(Number(pid)) : age < FOREIGN_LEASE_MS)
      return readIfThere(path)?.split("\n") ?? [];
    discard(path);
    return [];
  });
  return new Set(names);
}

/** `action` must be quick. Gives whether it was done. */
export function unlessInUse(cache: string, name: string, action: () => void): boolean {
  mkdirSync(usageOf(cache), { recursive: true });
  writeFileSync(noticeOf(cache, name), "");
  try {
    const isFree = !namesInUse(cache).has(name);
    if (isFree) action();
    return isFree;
  } finally {
    rmSync(noticeOf(cache, name), { force: true });
  }
}
