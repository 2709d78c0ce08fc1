import { chmodSync, existsSync, readFileSync, renameSync, rmSync, statSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { gunzipSync } from "node:zlib";
import { parseTar } from "nanotar";
import { checkPaths } from "../../project/files.ts";
import { ProjectError } from "../../project/problem.ts";
import { zipEntries } from "../../project/zip-entries.ts";
import { writeTree } from "../../sdk/trees.ts";

const LARGEST = 2 ** 31;

export const SDIST_SUFFIX = /\.(tar\.gz|tgz|zip)$/i;

export const isSdist = (path: string): boolean =>
  SDIST_SUFFIX.test(path) && !!statSync(path, { throwIfNoEntry: false })?.isFile();

interface Entry {
  path: string;
  bytes: Uint8Array;
  isExecutable?: boolean;
  time?: number;
}

function entriesOf(archive: string): Entry[] {
  const packed = readFileSync(archive);
  if (/\.zip$/i.test(archive))
    return zipEntries(packed, archive).map(({ path, read }) => ({ path, bytes: read() }));
  try {
    return parseTar(new Uint8Array(gunzipSync(packed, { maxOutputLength: LARGEST })))
      .filter(({ type }) => type === "file")
      .map(({ name, data = new Uint8Array(), attrs }) => ({
        path: name,
        bytes: data,
        isExecutable: (Number.parseInt(attrs?.mode ?? "", 8) & 0o100) !== 0,
        time: attrs?.mtime,
      }));
  } catch {
    throw new ProjectError(`${archive} is damaged, is not a .tar.gz archive, or is over 2 GiB unpacked.`);
  }
}

/** Unpacks to `folder` unless that is there already, without the one folder that holds everything. */
export function unpackSdist(archive: string, folder: string): void {
  if (existsSync(folder)) return;
  const all = entriesOf(archive);
  const top = `${all[0]?.path.split("/")[0]}/`;
  const skipped = all.every(({ path }) => path.startsWith(top)) ? top.length : 0;
  const entries = all.map((entry) => ({ ...entry, path: entry.path.slice(skipped) }));
  if (!entries.some(({ path }) => path === "pyproject.toml" || path === "setup.py"))
    throw new ProjectError(`${archive} is not a source distribution: it has no pyproject.toml or setup.py.`);
  checkPaths(entries.map(({ path }) => path));

  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  writeTree(partial, new Map(entries.map(({ path, bytes }) => [path, bytes])));
  for (const { path, isExecutable, time } of entries) {
    if (isExecutable) chmodSync(join(partial, path), 0o755);
    // Generated files must stay newer than what they were made from.
    if (time) utimesSync(join(partial, path), time, time);
  }
  renameSync(partial, folder);
}
