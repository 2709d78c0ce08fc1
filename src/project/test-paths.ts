/** Where a project keeps its tests, as far as cibuildwheel's `test-command` tells. */

import { baseName, type Files, isPython, isWithin } from "../base/files.ts";
import { type BuildTarget, cibuildwheelValues, PYODIDE_TARGET } from "./cibuildwheel.ts";
import { readPyproject, textsOf } from "./pyproject-tables.ts";
import { commandsIn, pathOf } from "./shell-commands.ts";

// The word after any other option may be its value.
const COMPLETE_OPTION =
  /^-([vqxsl]+|[rpWnkm]\S+)$|^--(verbose|quiet|showlocals|no-[\w-]+|strict[\w-]*|[\w-]+=.*)$/;

function commandsOf(files: Files, target: BuildTarget): string[][] {
  try {
    return textsOf(cibuildwheelValues(readPyproject(files), "test-command", target).flat()).flatMap(
      commandsIn,
    );
  } catch {
    // The shell would refuse such a command too, so it says nothing about the tests.
    return [];
  }
}

/** Gives none unless each pytest command names its tests beyond doubt, so that no test is dropped by a guess. */
export function testPathsOf(files: Files, target = PYODIDE_TARGET): string[] {
  const commands = commandsOf(files, target);
  if (commands.some(([program, folder = ""]) => program === "cd" && pathOf(folder) !== "")) return [];
  const holdsCode = (path: string) =>
    [...files.keys()].some((file) => isPython(file) && isWithin(file, path));
  const named = commands
    .filter((words) => !words.includes("install") && words.some((word) => baseName(word) === "pytest"))
    .map((words) => words.slice(words.findIndex((word) => baseName(word) === "pytest") + 1))
    .map((words) =>
      words.flatMap((word, at) => {
        const [path, previous = ""] = [pathOf(word), words[at - 1]];
        if (word.startsWith("-") || path === undefined || !holdsCode(path)) return [];
        return previous.startsWith("-") && !COMPLETE_OPTION.test(previous) ? "" : path;
      }),
    );
  return named.every((paths) => paths.length > 0 && !paths.includes("")) ? [...new Set(named.flat())] : [];
}
