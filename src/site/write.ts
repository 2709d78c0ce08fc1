import { existsSync, lstatSync, readdirSync, readFileSync, rmdirSync, rmSync } from "node:fs";
import { join } from "node:path";
import * as v from "valibot";
import { checkPaths, foldersOf } from "../base/files.ts";
import { SITE_RECORD } from "../node/files/read-folder.ts";
import { writeWhole } from "../node/files/write-whole.ts";
import { type SiteContents, sha256 } from "./contents.ts";

const RECORD = v.object({
  files: v.array(v.string()),
  /** What each file may hold: more than one thing after a run that was cut short. The first records had none. */
  digests: v.optional(v.record(v.string(), v.array(v.string()))),
});

type Written = Map<string, string[] | undefined>;

const isAsset = (path: string): boolean => /^assets\/[\da-f]{16}\//.test(path);

function writtenBefore(out: string): Written {
  const path = join(out, SITE_RECORD);
  if (!existsSync(path)) return new Map();
  try {
    const { files, digests } = v.parse(RECORD, JSON.parse(readFileSync(path, "utf8")));
    checkPaths(files);
    return new Map(files.map((file) => [file, digests?.[file]]));
  } catch {
    throw new Error(
      `${path}, which lists what bindlab wrote, is damaged. Empty the folder, or choose another`,
    );
  }
}

/** Nothing if there is no such entry, and "other" for a link or a folder. */
function digestAt(path: string): string | undefined {
  const stats = lstatSync(path, { throwIfNoEntry: false });
  return stats && (stats.isFile() ? sha256(readFileSync(path)) : "other");
}

function remove(out: string, path: string): void {
  rmSync(join(out, path));
  for (const folder of foldersOf(path).reverse()) {
    if (lstatSync(join(out, folder)).isDirectory() && readdirSync(join(out, folder)).length === 0)
      rmdirSync(join(out, folder));
  }
}

/** Replaces and removes only what an earlier run wrote, and nobody has changed since. */
export function writeSite(site: SiteContents, out: string): void {
  const before = writtenBefore(out);
  const files = [...site.files].map(([path, content]) => {
    const bytes = content();
    return { path, bytes, digest: sha256(bytes), found: digestAt(join(out, path)) };
  });
  const changed = files.filter(({ digest, found }) => digest !== found);
  for (const { path, found } of changed) {
    // An asset's path says what it holds, so anything else there is damage.
    if (!found || isAsset(path)) continue;
    if (!before.has(path)) throw new Error(`${join(out, path)} exists, and bindlab did not write it`);
    if (before.get(path)?.includes(found) === false)
      throw new Error(`${join(out, path)} has changed since bindlab wrote it. Move or delete it`);
  }

  const record = (written: Written) =>
    writeWhole(
      join(out, SITE_RECORD),
      JSON.stringify({ format: 1, files: [...written.keys()], digests: Object.fromEntries(written) }),
    );
  // Recorded first, so that a run which is cut short leaves nothing that the next would take for the user's.
  const either = new Map(before);
  for (const { path, digest, found } of files) either.set(path, [digest, found ?? digest]);
  record(either);
  // Pages last, so that the old site still works if the disk fills up.
  changed.sort((a, b) => Number(isAsset(b.path)) - Number(isAsset(a.path)));
  for (const { path, bytes } of changed) writeWhole(join(out, path), bytes);
  for (const [path, digests] of before) {
    const found = site.files.has(path) ? undefined : digestAt(join(out, path));
    if (found && (digests?.includes(found) ?? (found !== "other" && isAsset(path)))) remove(out, path);
  }
  record(new Map(files.map(({ path, digest }) => [path, [digest]])));
}
