import { existsSync, mkdirSync, readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join, relative, sep } from "node:path";
import { parseTar } from "nanotar";
import { type Files, sortedByPath } from "../../base/files.ts";

export function readTree(folder: string): Files {
  const paths = readdirSync(folder, { recursive: true, withFileTypes: true })
    .filter((entry) => entry.isFile())
    .map((entry) => join(entry.parentPath, entry.name));
  return new Map(
    sortedByPath(paths.map((path) => [relative(folder, path).replaceAll(sep, "/"), readFileSync(path)])),
  );
}

/** Reads the files among `paths` that exist. */
export const readFiles = (folder: string, paths: string[]): Files =>
  new Map(
    paths
      .filter((path) => existsSync(join(folder, path)))
      .map((path) => [path, readFileSync(join(folder, path))]),
  );

export function writeTree(folder: string, files: Files): void {
  for (const [path, bytes] of files) {
    mkdirSync(dirname(join(folder, path)), { recursive: true });
    writeFileSync(join(folder, path), bytes);
  }
}

export function readTar(bytes: Uint8Array): Files {
  // A Buffer may be a view of a larger allocation, which the parser does not expect.
  const entries = parseTar(new Uint8Array(bytes));
  return new Map(
    entries.flatMap(({ name, type, data }) => (type === "file" ? [[name, data ?? new Uint8Array()]] : [])),
  );
}

/** The files below `from`, moved below `to`. `keep` sees each path relative to `from`. */
export function moved(files: Files, from: string, to: string, keep = (_path: string) => true): Files {
  const below = [...files].filter(([path]) => path.startsWith(from) && keep(path.slice(from.length)));
  if (below.length === 0) throw new Error(`A pinned package has no files in ${from}.`);
  return new Map(below.map(([path, bytes]) => [to + path.slice(from.length), bytes]));
}

export function fileIn(files: Files, path: string): Uint8Array {
  const bytes = files.get(path);
  if (!bytes) throw new Error(`A pinned package has no file ${path}.`);
  return bytes;
}
