import { type Files, folderOf } from "../project/files.ts";
import { readZip } from "../project/zip.ts";
import type { Pyodide } from "./pyodide.ts";

export function writeFiles(pyodide: Pyodide, root: string, files: Files): void {
  pyodide.FS.mkdirTree(root);
  for (const [path, bytes] of files) {
    pyodide.FS.mkdirTree(folderOf(`${root}/${path}`));
    pyodide.FS.writeFile(`${root}/${path}`, bytes);
  }
}

/** Unpacks only. An extension is loaded when it is imported, as it is natively. */
export function installWheel(pyodide: Pyodide, name: string, bytes: Uint8Array): void {
  const importable = (path: string) => path.replace(/^[^/]+\.data\/(purelib|platlib)\//, "");
  const files = new Map([...readZip(bytes, name)].map(([path, content]) => [importable(path), content]));
  writeFiles(pyodide, pyodide._api.sitePackages, files);
}
