import { createHash } from "node:crypto";
import { existsSync, readFileSync, renameSync, statSync } from "node:fs";
import { join } from "node:path";
import { keyOf } from "../../base/digest.ts";
import type { Files } from "../../base/files.ts";
import type { Sdk } from "../../base/host.ts";
import type { Overlay } from "../../toolchain/compiler.ts";
import { readSysroot, SYSROOT_PARTS, UNPACKED_SYSROOT } from "../../toolchain/sysroot.ts";
import { leased } from "../cache/leases.ts";
import { noteGrowth } from "../cache/trim.ts";
import { discard, partialPath, scratchFolder, scratchOf } from "../files/scratch.ts";
import { writeTree } from "../files/trees.ts";
import { writeWhole } from "../files/write-whole.ts";

/** Says what state the files were in when they were last compared with the SDK's. */
const SEAL = ".seal.json";

/** Reading every header would slow each build, and any write changes these. */
function stateOf(folder: string, paths: string[]): string {
  const stamps = paths.map((path) => {
    const { size, mtimeMs, ctimeMs } = statSync(`${folder}/${path}`);
    return `${path} ${size} ${mtimeMs} ${ctimeMs}`;
  });
  return createHash("sha256").update(stamps.join("\n")).digest("hex");
}

function isSealed(folder: string): boolean {
  try {
    const { paths, state } = JSON.parse(readFileSync(join(folder, SEAL), "utf8"));
    return stateOf(folder, paths) === state;
  } catch {
    return false;
  }
}

function seal(folder: string, files: Files): void {
  const paths = [...files.keys()];
  writeWhole(join(folder, SEAL), JSON.stringify({ paths, state: stateOf(folder, paths) }));
}

/** It appears whole or not at all, and another command may be making it too. */
function unpack(folder: string, files: Files, cache: string): void {
  const partial = partialPath(scratchOf(cache));
  try {
    writeTree(partial, files);
    seal(partial, files);
    renameSync(partial, folder);
  } catch (error) {
    if (!isSealed(folder)) throw error;
  } finally {
    discard(partial);
  }
}

/** File by file, since another command may be reading the rest. */
function mend(folder: string, files: Files): void {
  for (const [name, bytes] of files) {
    const path = join(folder, name);
    if (!existsSync(path) || !readFileSync(path).equals(bytes)) writeWhole(path, bytes);
  }
  seal(folder, files);
}

async function unpackOnce(digest: string, read: () => Promise<Files>, cache: string): Promise<string> {
  const name = `${UNPACKED_SYSROOT}${digest.slice(0, 16)}`;
  const folder = leased(cache, name);
  if (isSealed(folder)) return folder;
  noteGrowth(cache);
  const files = await read();
  try {
    if (existsSync(folder)) mend(folder, files);
    else unpack(folder, files, cache);
    return folder;
  } catch {
    const temporary = join(scratchFolder(cache).path, name);
    writeTree(temporary, files);
    return temporary;
  }
}

/** Unpacks the SDK's headers and libraries, once, for programs that read them from disk. */
export const unpackSysroot = (sdk: Sdk, cache: string): Promise<string> =>
  unpackOnce(
    keyOf(SYSROOT_PARTS.map((part) => sdk.manifest.digests[part])),
    () => readSysroot(sdk, SYSROOT_PARTS),
    cache,
  );

/** Gives the folder that takes the place of the sysroot's. */
export const unpackOverlay = async ({ folder, files, digest }: Overlay, cache: string): Promise<string> =>
  join(await unpackOnce(digest, async () => files, cache), folder);
