import { baseName, type Files, foldersOf, isCpp, isPython, isWithin } from "../base/files.ts";
import { decodeFile } from "../base/text.ts";
import { isTest, SCRIPT } from "./file-roles.ts";

const NOT_SHIPPED = new Set([SCRIPT, "conftest.py", "setup.py", "noxfile.py", "tests", "test"]);

/** The folders whose modules and packages are importable: the project's own, and `src` unless it is a package. */
export function importRoots(files: Files): string[] {
  const usesSrc =
    !files.has("src/__init__.py") && [...files.keys()].some((path) => /^src\/.*\.py$/.test(path));
  return usesSrc ? ["", "src"] : [""];
}

function rootOf(files: Files, path: string): string {
  return path.startsWith("src/") && !files.has("src/__init__.py") ? "src/" : "";
}

/** Where a file or folder of the project lies once it is installed. */
export const installedPath = (files: Files, path: string): string => path.slice(rootOf(files, path).length);

function isInPackage(files: Files, path: string): boolean {
  const [top = "", ...rest] = installedPath(files, path).split("/");
  return rest.length > 0 && !NOT_SHIPPED.has(top) && files.has(`${rootOf(files, path)}${top}/__init__.py`);
}

function isShipped(files: Files, path: string): boolean {
  // A wheel is given away, and a hidden file such as `.env` is seldom meant to be.
  if (baseName(path).startsWith(".")) return false;
  if (isInPackage(files, path)) return !isCpp(path);
  const name = installedPath(files, path);
  return !name.includes("/") && isPython(name) && !isTest(name) && !NOT_SHIPPED.has(name);
}

/** The packages (with their data) and plain modules that belong in the wheel, by installed path. */
export function shippedFiles(files: Files): Map<string, Uint8Array> {
  const shipped = [...files].filter(([path]) => isShipped(files, path));
  return new Map(shipped.map(([path, bytes]) => [installedPath(files, path), bytes]));
}

/** A relative import's package, from the folder of the file that has it. */
function resolvePackage(files: Files, path: string, spelled: string): string[] {
  const [, dots = "", rest = ""] = /^(\.*)(.*)$/.exec(spelled) ?? [];
  const base = dots ? installedPath(files, path).split("/").slice(0, -dots.length) : [];
  return [...base, ...rest.split(".").filter(Boolean)];
}

/** Every dotted name that a Python file imports, with `from a import b` as `a.b`. */
function importedNames(files: Files, path: string, bytes: Uint8Array): string[][] {
  const text = decodeFile(path, bytes)
    .replace(/#.*/g, "")
    .replace(/\\(\r\n?|\n)/g, " ");
  const statements = text.matchAll(
    /(?:^|[:;])[ \t]*(?:from[ \t]*([\p{L}\d_.]+)[ \t]+)?import\b[ \t]*(\([^)]*|[^;\r\n]*)/gmu,
  );
  return [...statements].flatMap(([, from = "", list = ""]) =>
    list
      .split(",")
      .map((item) => [...resolvePackage(files, path, from), ...(/[^\s(]+/.exec(item)?.[0] ?? "").split(".")]),
  );
}

/** The project's package folders from which a file imports `name`, though they have no Python module of that name. */
function foldersAskedFor(files: Files, path: string, bytes: Uint8Array, name: string): string[] {
  return importedNames(files, path, bytes)
    .filter((parts) => parts.indexOf(name, 1) > 0)
    .map((parts) => rootOf(files, path) + parts.slice(0, parts.indexOf(name, 1)).join("/"))
    .filter((folder) => isInPackage(files, `${folder}/${name}`) && !files.has(`${folder}.py`))
    .filter((folder) => !files.has(`${folder}/${name}.py`) && !files.has(`${folder}/${name}/__init__.py`));
}

/**
 * The project folder of the package that an extension belongs to, or "" for a top-level one: the package
 * that the packages' own code imports it from (`from ._core import x`), else the package that holds its source.
 */
export function packageFolderOf(files: Files, module: { name: string; source: string }): string {
  const importers = [...files]
    .filter(([path]) => path.endsWith(".py") && isInPackage(files, path))
    .flatMap(([path, bytes]) => foldersAskedFor(files, path, bytes, module.name))
    .sort();
  const holders = isInPackage(files, module.source)
    ? foldersOf(module.source).filter((folder) => files.has(`${folder}/__init__.py`))
    : [];
  return (
    importers.findLast((folder) => isWithin(module.source, folder)) ?? importers[0] ?? holders.at(-1) ?? ""
  );
}

/** The dotted name that imports an extension. */
export function importNameOf(files: Files, module: { name: string; source: string }): string {
  const folder = packageFolderOf(files, module);
  return folder ? `${installedPath(files, folder).replaceAll("/", ".")}.${module.name}` : module.name;
}
