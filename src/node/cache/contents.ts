/** What is in the cache, and how large and how old each part is. Any file that bindlab did not put there is left out. */

import { type Dirent, lstatSync, readdirSync } from "node:fs";
import { join } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { UNPACKED_SYSROOT } from "../../toolchain/sysroot.ts";
import { writeWhole } from "../files/write-whole.ts";
import { namesInUse, usageOf } from "./leases.ts";

/** The name of each entry, from the cache's top. */
export const KINDS = {
  "Libraries' builds": /^builds\/.*-[\da-f]{12}$/,
  "Objects and downloads": /^[\da-f]{2}\/[\da-f]{62}$/,
  "Native environments": /^environments\/[\da-f]{16}$/,
  "Native agents": /^agents\/[\da-f]{16}$/,
  Headers: new RegExp(`^${UNPACKED_SYSROOT}[\\da-f]{16}$`),
  Clang: /^ziglang-[\d.]+-[\da-f]{12}$/,
};
const GROUP = /^([\da-f]{2}|agents|builds|environments)$/;

export interface Entry {
  name: string;
  kind: string;
  isFolder: boolean;
  bytes: number;
  usedAt: number;
  isInUse: boolean;
}

type Measured = Record<string, Pick<Entry, "bytes" | "usedAt">>;

function entriesOf(folder: string): Dirent[] {
  try {
    return readdirSync(folder, { withFileTypes: true });
  } catch {
    return [];
  }
}

const statsOf = (path: string) => lstatSync(path, { throwIfNoEntry: false });

function sizeOf(folder: string): number {
  const sizes = entriesOf(folder).map((entry) =>
    entry.isDirectory() ? sizeOf(join(folder, entry.name)) : (statsOf(join(folder, entry.name))?.size ?? 0),
  );
  return sizes.reduce((sum, size) => sum + size, 0);
}

function readMeasured(path: string): Measured {
  try {
    return JSON.parse(readIfThere(path) ?? "") ?? {};
  } catch {
    return {};
  }
}

/** Least recently used first. A folder is measured again only if it has been used since. */
export function contentsOf(cache: string): Entry[] {
  const notes = join(usageOf(cache), "sizes.json");
  const [measured, inUse] = [readMeasured(notes), namesInUse(cache)];
  const names = entriesOf(cache).flatMap(({ name }) =>
    GROUP.test(name) ? entriesOf(join(cache, name)).map((inner) => `${name}/${inner.name}`) : name,
  );
  const entries = names.flatMap((name) => {
    const [kind] = Object.entries(KINDS).find(([, pattern]) => pattern.test(name)) ?? [];
    const stats = kind && statsOf(join(cache, name));
    if (!kind || !stats) return [];
    const [isFolder, usedAt, isInUse] = [stats.isDirectory(), stats.mtimeMs, inUse.has(name)];
    const known = !isInUse && measured[name]?.usedAt === usedAt ? measured[name].bytes : undefined;
    const bytes = isFolder ? (known ?? sizeOf(join(cache, name))) : stats.size;
    return { name, kind, isFolder, bytes, usedAt, isInUse };
  });
  const settled = entries.filter(({ isFolder, isInUse }) => isFolder && !isInUse);
  try {
    if (settled.length > 0)
      writeWhole(
        notes,
        JSON.stringify(
          Object.fromEntries(settled.map(({ name, bytes, usedAt }) => [name, { bytes, usedAt }])),
        ),
      );
  } catch {
    // A read-only cache is measured each time.
  }
  return entries.sort((a, b) => a.usedAt - b.usedAt);
}

export const totalOf = (entries: Entry[]): number => entries.reduce((sum, { bytes }) => sum + bytes, 0);
