import { LIMITS } from "./limits.ts";
import { ProjectError } from "./problem.ts";

/** File contents by path. Paths are relative and use forward slashes. */
export type Files = ReadonlyMap<string, Uint8Array>;

export const SCRIPT = "main.py";

/** Where the compiler and the interpreter both see the project. */
export const PROJECT_ROOT = "/project";

const SKIPPED_FOLDERS = new Set(["build", "dist", "node_modules", "__pycache__", "__MACOSX"]);
const SKIPPED_FILES = new Set([".DS_Store", "Icon\r", "Thumbs.db", "desktop.ini", ".git"]);
// What virtual environments and CMake's build folders hold, whatever they are called.
const GENERATED_FOLDER_MARKERS = ["pyvenv.cfg", "conda-meta", "CMakeCache.txt"];
// Left by a native build. One could be imported in place of the extension, or end up in the wheel.
const COMPILED_MODULE = /\.(so|pyd|pyc)$/;

export const baseName = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
export const folderOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf("/")));
export const isWithin = (path: string, folder: string): boolean =>
  folder === "" || path === folder || path.startsWith(`${folder}/`);

export const isSource = (path: string): boolean => /\.(cpp|cc|cxx|c)$/i.test(path);
export const isHeader = (path: string): boolean => /\.(h|hh|hpp|hxx|inl|ipp|tpp)$/i.test(path);
export const isCpp = (path: string): boolean => isSource(path) || isHeader(path);
export const isPython = (path: string): boolean => /\.pyi?$/.test(path);
export const isTest = (path: string): boolean => /^(test_.*|.*_test)\.py$/.test(baseName(path));

/** Whether a folder is left out of the project. `holds` says if it has an entry of that name. */
export function isSkippedFolder(name: string, holds: (entry: string) => boolean): boolean {
  return name.startsWith(".") || SKIPPED_FOLDERS.has(name) || GENERATED_FOLDER_MARKERS.some(holds);
}

export const isSkippedFile = (name: string): boolean =>
  SKIPPED_FILES.has(name) || name.startsWith("._") || COMPILED_MODULE.test(name);

/** Every folder above a path, outermost first. */
export function foldersOf(path: string): string[] {
  const folders: string[] = [];
  for (let at = path.indexOf("/"); at >= 0; at = path.indexOf("/", at + 1)) folders.push(path.slice(0, at));
  return folders;
}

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

/** Refuses a path that could leave the project. */
export function checkPath(path: string): void {
  if (/[\p{Cc}\\]/u.test(path)) {
    throw new ProjectError(`The path ${JSON.stringify(path)} holds a backslash or a control character.`);
  }
  if (/^[a-z]:|(^|\/)\.{0,2}(\/|$)/i.test(path)) {
    throw new ProjectError(
      `The path ${JSON.stringify(path)} is not a plain path inside the project, such as "src/a.cpp".`,
    );
  }
}

/** Refuses paths that could leave the project, and a file that is also a folder. */
export function checkPaths(paths: Iterable<string>): void {
  const all = new Set(paths);
  for (const path of all) {
    checkPath(path);
    const clash = foldersOf(path).find((folder) => all.has(folder));
    if (clash)
      throw new ProjectError(`"${clash}" cannot be both a file and the folder of ${JSON.stringify(path)}.`);
  }
}

/** By code unit, so that the order is the same in every locale. */
export function sortedByPath<T>(entries: Iterable<readonly [string, T]>): (readonly [string, T])[] {
  return [...entries].sort(([a], [b]) => (a < b ? -1 : a > b ? 1 : 0));
}

export function sameBytes(a: Uint8Array | undefined, b: Uint8Array | undefined): boolean {
  if (a === b || !a || !b || a.length !== b.length) return a === b;
  for (let at = 0; at < a.length; at++) if (a[at] !== b[at]) return false;
  return true;
}

export function relativeToProject(path: string): string | undefined {
  return path.startsWith(`${PROJECT_ROOT}/`) ? normalizePath(path.slice(PROJECT_ROOT.length)) : undefined;
}

/** Resolves `.` and `..`, and drops a leading slash. */
export function normalizePath(path: string): string {
  const parts: string[] = [];
  for (const part of path.split("/")) {
    if (part === "..") parts.pop();
    else if (part !== "" && part !== ".") parts.push(part);
  }
  return parts.join("/");
}
