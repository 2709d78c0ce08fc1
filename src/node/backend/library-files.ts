/** A library's files, and which of them only stand beside its build: tests, scripts, docs and reports. */

import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { baseName, folderOf, foldersOf, isCpp, isPython, sameBytes } from "../../base/files.ts";
import { decodeText } from "../../base/text.ts";
import { zipEntries } from "../../base/zip-entries.ts";
import { isEditorFile } from "../../project/file-roles.ts";
import { SETTINGS_FILE } from "../../project/settings.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { readFolder } from "../files/read-folder.ts";
import { fileAt } from "./file-state.ts";

const SIDE_FOLDER = /(^|\/)(tests?|testing|examples?|demos?|docs?|bench(marks?)?|notebooks|wheels)\//i;
const NOTES_OR_REPORT = /^[^/]+\.(md|rst|ipynb|html|xml|log|out)$|^(pytest|tox)\.(ini|toml)$/;
// A build script may hand a file to a program that keeps no journal.
const BUILD_SCRIPT =
  /(^|\/)(CMakeLists\.txt|meson\.build|(GNU)?[Mm]akefile[^/]*|configure|setup\.py)$|\.(cmake|mk|sh)$/;

const OUTPUTS = [
  /\bconfigure_file\s*\(\s*(?:"[^"]*"|[^\s")]+)\s+"?([^\s")]+)/gi,
  /\bfile\s*\(\s*(?:WRITE|APPEND|TOUCH)\s+"?([^\s")]+)/gi,
  /\b(?:OUTPUT|OUTPUT_FILE|BYPRODUCTS)\s+"?([^\s")]+)/g,
  /\s>>?[ \t]*"?([^\s")]+)/g,
  // This is a Makefile's rule that has a recipe.
  /^([\w./-]+)[ \t]*:.*\r?\n\t/gm,
];

/** By absolute path. Throws a `ProjectError` if the folder is past the limits. */
export function listLibrary(folder: string): string[] {
  const paths: string[] = [];
  readFolder(folder, (path) => {
    if (!/\.egg-info\//.test(path) && !isEditorFile(baseName(path))) paths.push(join(folder, path));
    return false;
  });
  return paths;
}

const textOfScripts = (listed: string[]): string =>
  listed
    .filter((path) => BUILD_SCRIPT.test(path) && fileAt(path))
    .map((path) => decodeText(readFileSync(path)))
    .join("\n");

/** The names of the files that CMake, Make or a shell script is seen to write. */
export function outputsOfScripts(listed: string[]): Set<string> {
  const text = textOfScripts(listed);
  return new Set(
    OUTPUTS.flatMap((pattern) => [...text.matchAll(pattern)].map(([, path = ""]) => baseName(path))),
  );
}

/** Whether a file is of a kind that a build seldom uses. */
const isSideFile = (path: string): boolean =>
  !BUILD_SCRIPT.test(path) &&
  (isPython(path) ||
    SIDE_FOLDER.test(path) ||
    NOTES_OR_REPORT.test(path) ||
    baseName(path) === SETTINGS_FILE);

/**
 * The listed files that the wheel has a copy of, relative to the library. CMake copies them without a trace. A file that
 * was saved during the build may differ from its copy, so it is known by its name alone.
 */
export function shippedIn(
  wheel: Wheel,
  folder: string,
  listed: string[],
  wasSaved: (path: string) => boolean,
): string[] {
  const entries = zipEntries(wheel.bytes, wheel.name);
  const names = new Set(entries.map(({ path }) => baseName(path)));
  const isShipped = (path: string) =>
    entries.some(
      (entry) =>
        baseName(entry.path) === baseName(path) &&
        entry.size === fileAt(path)?.size &&
        sameBytes(entry.read(), readFileSync(path)),
    );
  return listed
    .filter((path) => names.has(baseName(path)) && (wasSaved(path) || isShipped(path)))
    .map((path) => relative(folder, path));
}

/** Judges the files that no journal names. In doubt a file counts as used, since a stale wheel is worse than a wait. */
export class FileUse {
  private readonly shipped: Set<string>;
  private readonly shippedFolders: Set<string>;
  private scripts: string | undefined;

  constructor(
    private readonly folder: string,
    private readonly listed: string[],
    shipped: string[],
  ) {
    this.shipped = new Set(shipped);
    // A licence or a README is shipped by its name, so it says nothing of its neighbours.
    const code = shipped.filter((path) => folderOf(path) !== "" || isPython(path));
    this.shippedFolders = new Set(code.map(folderOf));
  }

  private isNamedByScript(name: string): boolean {
    this.scripts ??= textOfScripts(this.listed);
    const isWordAt = (at: number) => /[\w.-]/.test(this.scripts?.[at] ?? "");
    for (let at = this.scripts.indexOf(name); at >= 0; at = this.scripts.indexOf(name, at + 1))
      if (!isWordAt(at - 1) && !isWordAt(at + name.length)) return true;
    return false;
  }

  /** For a file that was there during the build. */
  isUnused(absolute: string): boolean {
    const path = relative(this.folder, absolute);
    return isSideFile(path) && !this.shipped.has(path) && !this.isNamedByScript(baseName(path));
  }

  /** For a new file, which is used if it lies where a pattern of the build may take it. */
  wouldBeUnused(absolute: string): boolean {
    const path = relative(this.folder, absolute);
    if (!this.isUnused(absolute) || isCpp(path) || baseName(path) === "__init__.py") return false;
    if (folderOf(path) === "") return !isPython(path) || !this.shippedFolders.has("");
    const isAside = SIDE_FOLDER.test(path) || path.startsWith("scripts/");
    return isAside && !foldersOf(path).some((folder) => this.shippedFolders.has(folder));
  }
}
