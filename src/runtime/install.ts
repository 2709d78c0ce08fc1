import { type Files, folderOf } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { packageEntries } from "../base/zip.ts";
import { importablePath } from "../project/wheels.ts";
import type { Pyodide } from "./pyodide.ts";

/** On the loader's search path. */
const LIBRARY_FOLDER = "/usr/lib";

export function writeFiles(pyodide: Pyodide, root: string, files: Files): void {
  pyodide.FS.mkdirTree(root);
  for (const [path, bytes] of files) {
    pyodide.FS.mkdirTree(folderOf(`${root}/${path}`));
    pyodide.FS.writeFile(`${root}/${path}`, bytes);
  }
}

/** One file at a time, which the file system keeps without a copy. */
function unpack({ FS }: Pyodide, name: string, bytes: Uint8Array, placeOf: (path: string) => string): void {
  for (const entry of packageEntries(bytes, name)) {
    const [path, content] = [placeOf(entry.path), entry.read()];
    try {
      FS.mkdirTree(folderOf(path));
      FS.writeFile(path, content, { canOwn: true });
    } catch {
      throw new ProjectError(`${name} cannot be installed: something else is in the way of ${path}.`);
    }
  }
}

export function installedPath(pyodide: Pyodide, pathInWheel: string): string {
  const inPrefix = /^[^/]+\.data\/data(\/.*)/.exec(pathInWheel)?.[1];
  return inPrefix ?? `${pyodide._api.sitePackages}/${importablePath(pathInWheel)}`;
}

/** Unpacks only. An extension is loaded when it is imported, as it is natively. */
export function installWheel(pyodide: Pyodide, name: string, bytes: Uint8Array): void {
  unpack(pyodide, name, bytes, (path) => installedPath(pyodide, path));
}

/** A zip of shared libraries, each of which is loaded with the first extension that needs it. */
export function installLibraries(pyodide: Pyodide, name: string, bytes: Uint8Array): void {
  unpack(pyodide, name, bytes, (path) => `${LIBRARY_FOLDER}/${path}`);
}
