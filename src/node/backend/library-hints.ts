/** What the hints need of a library that its own back end builds. */

import { baseName, type Files, isCpp, isWithin } from "../../base/files.ts";
import { LIMITS, MIB } from "../../base/limits.ts";
import { ProjectError } from "../../base/problem.ts";
import { hintsFor } from "../../hints/hints.ts";
import { readFolder } from "../files/read-folder.ts";
import { hintsText } from "../terminal/hints-text.ts";
import { adviceOn } from "./failure-advice.ts";
import type { Account } from "./hooks.ts";

const MOST_BYTES = 16 * MIB;
const BINDING_LIBRARY = /^(.+)\/include\/(nanobind|pybind11)\/\2\.h$/;

/** Without any copy of a binding library, whose tests would pass for the user's bindings. */
export function readLibraryCpp(folder: string): Files {
  try {
    const copies: string[] = [];
    readFolder(folder, (path) => {
      const copy = BINDING_LIBRARY.exec(path)?.[1];
      if (copy) copies.push(copy);
      return false;
    });
    const room = { bytes: MOST_BYTES, files: LIMITS.project.files };
    return readFolder(folder, (path, size) => {
      if (!isCpp(path) || size > Math.min(MIB, room.bytes) || copies.some((copy) => isWithin(path, copy)))
        return false;
      room.bytes -= size;
      return room.files-- > 0;
    });
  } catch (error) {
    // A folder that is past the limits goes without these hints.
    if (error instanceof ProjectError) return new Map();
    throw error;
  }
}

function hintsOn(account: Account, folder: string): string {
  const project = { files: new Map(), sources: [], includeFolders: [], modules: [] };
  const cpp = readLibraryCpp(folder);
  const own = hintsFor({ project, diagnostics: account.diagnostics, output: "", readLibrary: () => cpp });
  const projectHas = (header: string) =>
    [...cpp.keys()].some((path) => baseName(path).toLowerCase() === baseName(header).toLowerCase());
  return hintsText([...own, ...adviceOn(account, projectHas)]);
}

/** The first error, unless the user has seen all of them, with the hints and the way to the rest. */
export function failureText(account: Account, folder: string, isVerbose = false): string {
  return `${isVerbose ? "" : account.shownError}${hintsOn(account, folder)}The whole log is in ${account.logPath}\n`;
}
