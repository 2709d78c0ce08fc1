/** Where a project keeps its tests, as far as cibuildwheel's `test-command` tells. */

import { baseName, type Files, isPython, isWithin } from "../base/files.ts";
import { type BuildTarget, cibuildwheelValues, PYODIDE_TARGET } from "./cibuildwheel.ts";
import { readPyproject, textsOf } from "./pyproject-tables.ts";
import { commandsIn, pathOf } from "./shell-commands.ts";

const OPTION_WITH_VALUE =
  /^-[ckmnoprW]$|^--(ignore(-glob)?|deselect|rootdir|tb|durations|maxfail|timeout|dist|color|import-mode|junit-?xml)$/;
// The word after any other option may be its value, or may not.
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

/** Gives none if one of pytest's arguments may name tests in a way that is not followed, such as a pattern. */
function pathsAmong(words: string[], files: Files): string[] {
  const paths: string[] = [];
  for (const [at, word] of words.entries()) {
    const previous = words[at - 1] ?? "";
    if (word.startsWith("-") || OPTION_WITH_VALUE.test(previous)) continue;
    const path = pathOf(word.replace(/::.*/s, ""));
    const holdsCode = !!path && [...files.keys()].some((file) => isPython(file) && isWithin(file, path));
    if (!holdsCode || (previous.startsWith("-") && !COMPLETE_OPTION.test(previous))) return [];
    paths.push(path);
  }
  return paths;
}

/** Gives none unless each pytest command names its tests beyond doubt, so that no test is dropped by a guess. */
export function testPathsOf(files: Files, target = PYODIDE_TARGET): string[] {
  const commands = commandsOf(files, target);
  if (commands.some(([program, folder = ""]) => program === "cd" && pathOf(folder) !== "")) return [];
  const named = commands
    .filter((words) => !words.includes("install") && words.some((word) => baseName(word) === "pytest"))
    .map((words) =>
      pathsAmong(words.slice(words.findIndex((word) => baseName(word) === "pytest") + 1), files),
    );
  return named.every((paths) => paths.length > 0) ? [...new Set(named.flat())] : [];
}
