import { baseName, type Files, isCpp, isPython, sameBytes } from "../../base/files.ts";
import { readText, splitLines } from "../../base/text.ts";
import { isTest, SCRIPT } from "../../project/file-roles.ts";
import type { Run } from "./run.ts";

const FOR_READERS = /\.(md|rst)$|^(README|LICEN[CS]E|COPYING)(\.txt)?$|^\.(clang-format|gitignore)$/i;

/** The editor may save code with other line endings, or in another encoding, than it came with. */
function isSame(path: string, before: Files, now: Files): boolean {
  if (sameBytes(before.get(path), now.get(path))) return true;
  if (!before.has(path) || !now.has(path) || !(isCpp(path) || isPython(path))) return false;
  const textIn = (files: Files) => splitLines(readText(files, path) ?? "").join("\n");
  return textIn(before) === textIn(now);
}

/** Whether other Python code has the name of a file's module in it, as it must to import or to run that file. */
function isNamed(path: string, files: Files): boolean {
  const module = baseName(path).replace(/\.py$/, "");
  const names = (other: string) => readText(files, other)?.split(/\W+/).includes(module);
  return [...files.keys()].some((other) => other !== path && isPython(other) && names(other));
}

/** The paths at which `files` differ from those of a run, but for what cannot have changed its results. */
export function editedSince(run: Pick<Run, "files" | "isOfTests">, files: Files): string[] {
  const isForOtherRuns = (path: string) =>
    (run.isOfTests ? path === SCRIPT : isTest(path) || baseName(path) === "conftest.py") &&
    !isNamed(path, run.files);
  return [...new Set([...run.files.keys(), ...files.keys()])].filter(
    (path) => !FOR_READERS.test(baseName(path)) && !isSame(path, run.files, files) && !isForOtherRuns(path),
  );
}
