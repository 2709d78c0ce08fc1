/** Which of a folder's files are its script and its tests, and which are no part of the project. */

import { baseName, folderOf, foldersOf } from "../base/files.ts";
import { LIMITS } from "../base/limits.ts";

export const SCRIPT = "main.py";

const SKIPPED_FOLDERS = new Set(["build", "dist", "node_modules", "__pycache__", "__MACOSX"]);
const SKIPPED_FILES = new Set([".DS_Store", "Icon\r", "Thumbs.db", "desktop.ini", ".git"]);
// What virtual environments and CMake's build folders hold, whatever they are called.
const GENERATED_FOLDER_MARKERS = ["pyvenv.cfg", "conda-meta", "CMakeCache.txt"];
// Left by a native build. One could be imported in place of the extension, or end up in the wheel.
const COMPILED_MODULE = /\.(so|pyd|pyc)$/;

export const isTest = (path: string): boolean => /^(test_.*|.*_test)\.py$/.test(baseName(path));

/** Whether a folder is left out of the project. `holds` says if it has an entry of that name. */
export function isSkippedFolder(name: string, holds: (entry: string) => boolean): boolean {
  return name.startsWith(".") || SKIPPED_FOLDERS.has(name) || GENERATED_FOLDER_MARKERS.some(holds);
}

export const isSkippedFile = (name: string): boolean =>
  SKIPPED_FILES.has(name) || name.startsWith("._") || COMPILED_MODULE.test(name);

/** Whether it is a swap file, backup or lock that an editor keeps beside the file that is open. */
export const isEditorFile = (name: string): boolean =>
  /~$|^\..*\.(sw[a-px]|kate-swp)$|^\.#|^#.*#$|^4913$|___jb_\w+___$|^sed\w{6}$|\.(tmp|crswap)$/.test(name);

export function withoutSkipped<T>(files: ReadonlyMap<string, T>): Map<string, T> {
  // What lies deeper is past the limit on depth, and the work on a path grows with the square of that.
  const namesOf = (path: string) => path.split("/", LIMITS.depth + 1);
  const generated = new Set<string>();
  for (const path of files.keys()) {
    const names = namesOf(path);
    const marker = names.findIndex((name, at) => at > 0 && GENERATED_FOLDER_MARKERS.includes(name));
    if (marker > 0) generated.add(names.slice(0, marker).join("/"));
  }
  const isSkipped = (path: string) =>
    isSkippedFile(baseName(path)) ||
    namesOf(folderOf(path)).some((name) => isSkippedFolder(name, () => false)) ||
    (generated.size > 0 && foldersOf(namesOf(path).join("/")).some((folder) => generated.has(folder)));
  return new Map([...files].filter(([path]) => !isSkipped(path)));
}

/** Marks what is left of a library's package beside its wheel. `python/_bindlab/package_tests.py` looks for it. */
export const INSTALLED_MARK = ".bindlab-installed";
