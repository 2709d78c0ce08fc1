/** Which folders are libraries with a build of their own, and which are examples of one. */

import { existsSync, readdirSync, statSync } from "node:fs";
import { dirname, join, relative, resolve } from "node:path";
import { baseName, type Files, folderOf, isSource } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import { RECORD_FILE, readRecord, withoutGenerated } from "../../exchange/export-record.ts";
import { importsLackedBy } from "../../packages/top-names.ts";
import { SCRIPT } from "../../project/file-roles.ts";
import { modulesIn } from "../../project/find-modules.ts";
import { canonicalName, nameRequiredBy } from "../../project/package-names.ts";
import { tryLoad } from "../../project/project.ts";
import { readSettings, SETTINGS_FILE } from "../../project/settings.ts";
import { readLibraryCpp } from "../backend/library-hints.ts";
import { PYPROJECT } from "../backend/pyproject.ts";
import { isSdist } from "../backend/sdist.ts";
import { buildSystemOf } from "../backend/work-folder.ts";
import { readFolder } from "../files/read-folder.ts";
import { readFiles } from "../files/trees.ts";

export const EXAMPLES_FOLDER = "examples";

/** An unedited export is built by bindlab's rules, which do the same as its build files with fewer tools. */
function isUneditedExport(files: Files): boolean {
  const record = files.get(RECORD_FILE);
  const own = record && withoutGenerated(files, readRecord(record, "The project"));
  return !!own && !own.has(PYPROJECT) && !own.has("CMakeLists.txt");
}

/** Whether a folder or file is built by its own back end, and not by bindlab's rules. */
export function hasOwnBuild(source: string): boolean {
  if (isSdist(source)) return true;
  if (!existsSync(join(source, PYPROJECT))) return false;
  const files = readFiles(source, [SETTINGS_FILE, RECORD_FILE, PYPROJECT, "CMakeLists.txt"]);
  if (readSettings(files).sources || isUneditedExport(files)) return false;
  return buildSystemOf(source).declared || existsSync(join(source, "setup.py"));
}

const isFolder = (path: string): boolean => !!statSync(path, { throwIfNoEntry: false })?.isDirectory();

/** A build runs the library's code, so the search ends at the repository's top, and at another user's folder. */
function nearestLibraryAbove(example: string): string | undefined {
  const { uid } = statSync(example);
  for (let folder = resolve(example); !existsSync(join(folder, ".git")); ) {
    const parent = dirname(folder);
    if (parent === folder || statSync(parent).uid !== uid) return undefined;
    if (hasOwnBuild(parent)) return relative(".", parent) || ".";
    folder = parent;
  }
  return undefined;
}

/** The names that are likely to import a library, in canonical form. Only its wheel would tell for certain. */
function likelyNamesOf(library: string): string[] {
  const inits = readFolder(library, (path) => baseName(path) === "__init__.py");
  const packages = [...inits.keys()]
    .map(folderOf)
    .filter((folder) => !inits.has(`${folderOf(folder)}/__init__.py`))
    .map(baseName);
  const modules = modulesIn(readLibraryCpp(library)).map(({ name }) => name);
  return [buildSystemOf(library).name ?? "", ...packages, ...modules].map(canonicalName);
}

function isExampleOf(library: string, folder: string): boolean {
  const files = readFolder(folder);
  if (modulesIn(files).length > 0) return false;
  const couldStandAlone = !(tryLoad(files) instanceof ProjectError) || [...files.keys()].some(isSource);
  if (!couldStandAlone) return true;
  const names = likelyNamesOf(library);
  const listsLibrary = readSettings(files).packages.some((text) => names.includes(nameRequiredBy(text)));
  return !listsLibrary && importsLackedBy(files).some((name) => names.includes(canonicalName(name)));
}

/** Returns `source` if it is a library, or else the library that it is an example of, if there is any. */
export function libraryOf(source: string): string | undefined {
  if (hasOwnBuild(source)) return source;
  try {
    const library = isFolder(source) ? nearestLibraryAbove(source) : undefined;
    return library !== undefined && isExampleOf(library, source) ? library : undefined;
  } catch (error) {
    // A fault in the folders around a project must not keep that project from opening.
    if (error instanceof ProjectError) return undefined;
    throw error;
  }
}

export const hasScript = (folder: string): boolean => existsSync(join(folder, SCRIPT));

/** The subfolders that have a script and are examples of a library, by name. */
export const examplesIn = (folder: string): string[] =>
  (isFolder(folder) ? readdirSync(folder).sort() : [])
    .filter((name) => !name.startsWith("."))
    .map((name) => join(folder, name))
    .filter((path) => hasScript(path) && !hasOwnBuild(path) && libraryOf(path) !== undefined);
