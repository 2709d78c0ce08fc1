import { checkPaths, type Files, folderOf } from "../project/files.ts";
import { ProjectError } from "../project/problem.ts";
import { importablePath } from "../project/wheels.ts";
import { zipEntries } from "../project/zip-entries.ts";
import type { Pyodide } from "./pyodide.ts";

/** On the loader's search path. */
const LIBRARY_FOLDER = "/usr/lib";
// Several times the largest package that Pyodide distributes, and still within what a tab can hold.
const MOST_MIB = 1024;

export function writeFiles(pyodide: Pyodide, root: string, files: Files): void {
  pyodide.FS.mkdirTree(root);
  for (const [path, bytes] of files) {
    pyodide.FS.mkdirTree(folderOf(`${root}/${path}`));
    pyodide.FS.writeFile(`${root}/${path}`, bytes);
  }
}

/** One file at a time, which the file system keeps without a copy. */
function unpack({ FS }: Pyodide, name: string, bytes: Uint8Array, placeOf: (path: string) => string): void {
  const entries = zipEntries(bytes, name);
  if (entries.reduce((total, { size }) => total + size, 0) > MOST_MIB * 2 ** 20) {
    throw new ProjectError(`${name} is too big: the limit is ${MOST_MIB} MiB unpacked.`);
  }
  checkPaths(entries.map(({ path }) => path));
  for (const entry of entries) {
    const [path, content] = [placeOf(entry.path), entry.read()];
    try {
      FS.mkdirTree(folderOf(path));
      FS.writeFile(path, content, { canOwn: true });
    } catch {
      throw new ProjectError(`${name} cannot be installed: something else is in the way of ${path}.`);
    }
  }
}

/** Unpacks only. An extension is loaded when it is imported, as it is natively. */
export function installWheel(pyodide: Pyodide, name: string, bytes: Uint8Array): void {
  unpack(pyodide, name, bytes, (path) => {
    const inPrefix = /^[^/]+\.data\/data(\/.*)/.exec(path)?.[1];
    return inPrefix ?? `${pyodide._api.sitePackages}/${importablePath(path)}`;
  });
}

/** A zip of shared libraries, each of which is loaded with the first extension that needs it. */
export function installLibraries(pyodide: Pyodide, name: string, bytes: Uint8Array): void {
  unpack(pyodide, name, bytes, (path) => `${LIBRARY_FOLDER}/${path}`);
}
