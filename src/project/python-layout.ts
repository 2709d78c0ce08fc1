import { type Files, folderOf, foldersOf, isCpp, isPython, isTest, isWithin, SCRIPT } from "./files.ts";
import { decodeText } from "./text.ts";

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
  if (isInPackage(files, path)) return !isCpp(path);
  const name = installedPath(files, path);
  return !name.includes("/") && isPython(name) && !isTest(name) && !NOT_SHIPPED.has(name);
}

/** The packages (with their data) and plain modules that belong in the wheel, by installed path. */
export function shippedFiles(files: Files): Map<string, Uint8Array> {
  const shipped = [...files].filter(([path]) => isShipped(files, path));
  return new Map(shipped.map(([path, bytes]) => [installedPath(files, path), bytes]));
}

function importsAsSibling(files: Files, path: string, bytes: Uint8Array, name: string): boolean {
  const folder = folderOf(path);
  if (files.has(`${folder}/${name}.py`) || files.has(`${folder}/${name}/__init__.py`)) return false;
  const own = installedPath(files, folder).replaceAll("/", ".").replace(/\W/g, "\\$&");
  const member = `(?:\\.|${own}\\.)${name}\\b`;
  const listed = `(?:\\.|${own})\\s+import\\s+(?:\\([^)]*|[^#\\n]*)\\b${name}\\b`;
  return new RegExp(`^[ \\t]*(?:from\\s+(?:${member}|${listed})|import\\s+${member})`, "m").test(
    decodeText(bytes),
  );
}

/**
 * The project folder of the package that an extension belongs to, or "" for a top-level one: the package
 * that imports it as its own (`from ._core import x`), else the package that holds its source.
 */
export function packageFolderOf(files: Files, module: { name: string; source: string }): string {
  const importers = [...files]
    .filter(([path]) => path.endsWith(".py") && isInPackage(files, path))
    .filter(([path, bytes]) => importsAsSibling(files, path, bytes, module.name))
    .map(([path]) => folderOf(path))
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
