import { createHash } from "node:crypto";
import { mkdir, readFile, rename, writeFile } from "node:fs/promises";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import type { Cache } from "../../base/host.ts";
import { discard, partialPath, scratchOf } from "../files/scratch.ts";
import { markUsed } from "./leases.ts";
import { noteGrowth } from "./trim.ts";

const CHECKSUM_SIZE = 32;
const checksum = (bytes: Uint8Array): Buffer => createHash("sha256").update(bytes).digest();

export function cacheFolder(): string {
  const { BINDLAB_CACHE, XDG_CACHE_HOME, LOCALAPPDATA } = process.env;
  const system =
    process.platform === "darwin" ? join(homedir(), "Library/Caches") : join(homedir(), ".cache");
  return BINDLAB_CACHE || join(XDG_CACHE_HOME || LOCALAPPDATA || system, "bindlab");
}

/** Entries appear whole, by a rename, and carry a checksum: a damaged one is a miss. */
export function createDiskCache(folder: string, onUnwritable: (error: unknown) => void): Cache {
  const pathOf = (key: string) => join(folder, key.slice(0, 2), key.slice(2));
  return {
    async get(key) {
      const entry = await readFile(pathOf(key)).catch(() => undefined);
      if (entry) markUsed(pathOf(key));
      const value = entry && new Uint8Array(entry.subarray(CHECKSUM_SIZE));
      return value && checksum(value).equals(entry.subarray(0, CHECKSUM_SIZE)) ? value : undefined;
    },
    async put(key, value) {
      let partial: string | undefined;
      try {
        partial = partialPath(scratchOf(folder));
        await writeFile(partial, [checksum(value), value]);
        await mkdir(dirname(pathOf(key)), { recursive: true });
        await rename(partial, pathOf(key));
        noteGrowth(folder);
      } catch (error) {
        onUnwritable(error);
      } finally {
        if (partial) discard(partial);
      }
    },
  };
}
