/** What a build's programs have noted of the files that they read and wrote. */

import { rmSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { fileAt } from "./file-state.ts";

/** Lists the files that were read. It lasts as long as the objects do. */
export const journalOf = (work: string): string => join(work, "journal.txt");

/** All that Ninja's steps depend on, which includes each file that CMake or Meson has read. */
function namedByNinja(folder: string): string[] {
  const steps = readIfThere(join(folder, "build.ninja"))?.match(/^build .*/gm) ?? [];
  const words = steps.flatMap((step) => step.match(/(?:\$.|[^\s:$])+/g) ?? []);
  return words
    .filter((word) => /^(\.\.)?\//.test(word))
    .map((word) => resolve(folder, word.replace(/\$(.)/g, "$1")));
}

/** What the build has read, wherever it lies, but for the cache's own files. */
export function readByBuild(work: string, cache: string): string[] {
  const noted = new Set(readIfThere(journalOf(work))?.split("\n"));
  const passing = [work, cache, "/proc", "/sys", "/dev"];
  const isInput = (path: string) =>
    path && !passing.some((folder) => path.startsWith(`${folder}/`)) && !/\.egg-info\/|\.pyc$/.test(path);
  const lasting = [...noted].filter(isInput).filter((path) => !path.startsWith(tmpdir()) || fileAt(path));
  writeFileSync(journalOf(work), lasting.map((path) => `${path}\n`).join(""));
  return [...lasting, ...namedByNinja(join(work, "build")).filter(isInput)];
}

/** What the build's Python has written since the last call. `_bindlab_cross/inputs.py` keeps the list. */
export function takeWrittenByPython(work: string): Set<string> {
  const list = `${journalOf(work)}.written`;
  const paths = new Set(readIfThere(list)?.split("\n"));
  rmSync(list, { force: true });
  return paths;
}
