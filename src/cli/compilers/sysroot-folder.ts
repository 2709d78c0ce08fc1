import { existsSync, mkdirSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { join } from "node:path";
import { keyOf } from "../../project/digest.ts";
import type { Sdk } from "../../project/host.ts";
import { writeTree } from "../../sdk/trees.ts";
import { readSysroot, SYSROOT_PARTS, UNPACKED_SYSROOT } from "../../toolchain/sysroot.ts";
import { scratchFolder } from "../scratch.ts";

/** Unpacks the SDK's headers and libraries, once, for programs that read them from disk. */
export async function unpackSysroot(sdk: Sdk, cache: string): Promise<string> {
  const name = `${UNPACKED_SYSROOT}${keyOf(SYSROOT_PARTS.map((part) => sdk.manifest.digests[part])).slice(0, 16)}`;
  const folder = join(cache, name);
  if (existsSync(folder)) return folder;
  const files = await readSysroot(sdk, SYSROOT_PARTS);
  let partial: string | undefined;
  try {
    // It appears whole or not at all, and another command may be making it too.
    mkdirSync(cache, { recursive: true });
    partial = mkdtempSync(`${folder}.`);
    writeTree(partial, files);
    renameSync(partial, folder);
  } catch {
    if (partial) rmSync(partial, { recursive: true, force: true });
  }
  if (existsSync(folder)) return folder;
  const temporary = join(scratchFolder(cache).path, name);
  writeTree(temporary, files);
  return temporary;
}
