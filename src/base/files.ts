import { ProjectError } from "./problem.ts";

/** File contents by path. Paths are relative and use forward slashes. */
export type Files = ReadonlyMap<string, Uint8Array>;

/** Where the compiler and the interpreter both see the project. */
export const PROJECT_ROOT = "/project";

export const baseName = (path: string): string => path.slice(path.lastIndexOf("/") + 1);
export const folderOf = (path: string): string => path.slice(0, Math.max(0, path.lastIndexOf("/")));
export const isWithin = (path: string, folder: string): boolean =>
  folder === "" || path === folder || path.startsWith(`${folder}/`);

export const isSource = (path: string): boolean => /\.(cpp|cc|cxx|c)$/i.test(path);
export const isHeader = (path: string): boolean => /\.(h|hh|hpp|hxx|inl|ipp|tpp)$/i.test(path);
export const isCpp = (path: string): boolean => isSource(path) || isHeader(path);
export const isPython = (path: string): boolean => /\.pyi?$/.test(path);

/** Every folder above a path, outermost first. */
export function foldersOf(path: string): string[] {
  const folders: string[] = [];
  for (let at = path.indexOf("/"); at >= 0; at = path.indexOf("/", at + 1)) folders.push(path.slice(0, at));
  return folders;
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
