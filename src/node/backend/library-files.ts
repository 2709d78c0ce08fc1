/** A library's files, and which of them only stand beside its build: tests, scripts, docs and reports. */

import { readFileSync } from "node:fs";
import { join, relative } from "node:path";
import { baseName, folderOf, foldersOf, isCpp, isPython, sameBytes } from "../../base/files.ts";
import { decodeText } from "../../base/text.ts";
import { zipEntries } from "../../base/zip-entries.ts";
import { isEditorFile } from "../../project/file-roles.ts";
import { SETTINGS_FILE } from "../../project/settings.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { readFolder } from "../read-folder.ts";
import { fileAt } from "./file-state.ts";

const SIDE_FOLDER = /(^|\/)(tests?|testing|examples?|demos?|docs?|bench(marks?)?|notebooks|wheels)\//i;
const NOTES_OR_REPORT = /^[^/]+\.(md|rst|ipynb|html|xml|log|out)$|^(pytest|tox)\.(ini|toml)$/;
// What these name may be read by a program that keeps no journal.
const BUILD_SCRIPT =
  /(^|\/)(CMakeLists\.txt|meson\.build|(GNU)?[Mm]akefile[^/]*|configure|setup\.py)$|\.(cmake|mk|sh)$/;

/** By absolute path. Throws a `ProjectError` if the folder is past the limits. */
export function listLibrary(folder: string): string[] {
  const paths: string[] = [];
  readFolder(folder, (path) => {
    if (!/\.egg-info\//.test(path) && !isEditorFile(baseName(path))) paths.push(join(folder, path));
    return false;
  });
  return paths;
}

/** `path` is relative to the library. */
export const isScriptOrTest = (path: string): boolean =>
  isPython(path) && (folderOf(path) === "" || SIDE_FOLDER.test(path));

/** Whether a file is of a kind that a build seldom uses. */
const isSideFile = (path: string): boolean =>
  !BUILD_SCRIPT.test(path) &&
  (isPython(path) ||
    SIDE_FOLDER.test(path) ||
    NOTES_OR_REPORT.test(path) ||
    baseName(path) === SETTINGS_FILE);

/** The listed files that the wheel has a copy of, relative to the library. CMake copies them without a trace. */
export function shippedIn(wheel: Wheel, folder: string, listed: string[]): string[] {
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
    .filter((path) => names.has(baseName(path)) && isShipped(path))
    .map((path) => relative(folder, path));
}

/** Judges the files that no journal names. Any doubt counts against a file, since a stale wheel is worse than a wait. */
export class Bystanders {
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
    this.scripts ??= this.listed
      .filter((path) => BUILD_SCRIPT.test(path) && fileAt(path))
      .map((path) => decodeText(readFileSync(path)))
      .join("\n");
    const isWordAt = (at: number) => /[\w.-]/.test(this.scripts?.[at] ?? "");
    for (let at = this.scripts.indexOf(name); at >= 0; at = this.scripts.indexOf(name, at + 1))
      if (!isWordAt(at - 1) && !isWordAt(at + name.length)) return true;
    return false;
  }

  /** Whether the build did without a file that was there. */
  has(absolute: string): boolean {
    const path = relative(this.folder, absolute);
    return isSideFile(path) && !this.shipped.has(path) && !this.isNamedByScript(baseName(path));
  }

  /** Whether it would do without a new file too, although a build may take all that match a pattern. */
  wouldHave(absolute: string): boolean {
    const path = relative(this.folder, absolute);
    if (!this.has(absolute) || isCpp(path) || baseName(path) === "__init__.py") return false;
    if (folderOf(path) === "") return !isPython(path) || !this.shippedFolders.has("");
    const isAside = SIDE_FOLDER.test(path) || path.startsWith("scripts/");
    return isAside && !foldersOf(path).some((folder) => this.shippedFolders.has(folder));
  }
}
