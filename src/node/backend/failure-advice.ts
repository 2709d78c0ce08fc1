/** Advice on a library's failed build, where the cause is what it was built with and not its code. */

import { join } from "node:path";
import type { Hint } from "../../hints/hints.ts";
import { gapHints } from "../../hints/platform-gaps.ts";
import { isSupported } from "../../packages/releases.ts";
import { readRequirement } from "../../packages/requirement.ts";
import { compareVersions } from "../../packages/version.ts";
import { nameRequiredBy } from "../../project/package-names.ts";
import { asVersion, BUILT_IN, LIBRARIES, type Library } from "../../project/releases.ts";
import type { Diagnostic } from "../../toolchain/diagnostics.ts";
import { versionInHeaders } from "../packages/release-headers.ts";
import type { Account } from "./hooks.ts";

/** The last release before the built-in one's major version. */
const LAST_OF_EARLIER: Record<Library, string> = { nanobind: "2.15.0", pybind11: "2.13.6" };
const MENTION: Record<Library, RegExp> = { nanobind: /nanobind|\bnb::|\bNB_/, pybind11: /pybind11|\bpy::/i };

const NOT_FOUND = [
  /unable to find library -l(\S+)/,
  /Could NOT find (\w+)/,
  /package\s+configuration\s+file\s+provided\s+by\s+"([^"]+)"/,
  /required packages were not found:\s+- ([\w.+-]*\w)/,
  /(?:No package|Package) '([^']+)'.* found/,
  /(?:Dependency|(?:C|C\+\+)(?: shared or static)? library) ["']([^"']+)["'] not found/,
];
const NO_HEADER = /fatal error: '([^']+\.h(?:h|pp|xx)?)' file not found/;
// What a build gets from a Python package, or makes for itself.
const NOT_A_LIBRARY = /^(nanobind|pybind11|numpy|python\d*|cython|config|\.+)$/i;

function missingLibraryHint(error: string, account: Account, projectHas: (name: string) => boolean): Hint[] {
  const header = NO_HEADER.exec(error)?.[1];
  const name =
    header?.replace(/[/.].*/, "") ?? NOT_FOUND.map((words) => words.exec(error)?.[1]).find(Boolean);
  const required = account.requires.map(nameRequiredBy);
  if (!name || NOT_A_LIBRARY.test(name) || required.includes(name.toLowerCase())) return [];
  if (header && projectHas(header)) return [];
  const need = header
    ? `\`${header}\` is neither in the project nor in Pyodide, so the build seems to need the system library \`${name}\`.`
    : `The build needs the system library \`${name}\`, which Pyodide does not have.`;
  const remedy =
    "This machine's copy cannot be used, because it is not WebAssembly. Build it as part of the project, or turn off what needs it.";
  return [{ message: `${need} ${remedy}` }];
}

/** The release that a requirement with no upper bound was probably written for. */
function likelyRelease(library: Library, requirement: string, installed: string): string | undefined {
  const { specifiers = [], hasUrl } = readRequirement(requirement.replace(/;.*/s, ""), {}) ?? {};
  if (hasUrl || specifiers.some(({ operator }) => !/^(>=?|!=)$/.test(operator))) return undefined;
  const least = asVersion(specifiers.find(({ operator }) => operator === ">=")?.version ?? "");
  const isRecent = least && compareVersions(least, LAST_OF_EARLIER[library]) > 0;
  const isNextMajor = Number.parseInt(installed, 10) > Number.parseInt(BUILT_IN[library], 10);
  const likely = isRecent ? least : isNextMajor ? BUILT_IN[library] : LAST_OF_EARLIER[library];
  return isSupported(library, likely) && compareVersions(likely, installed) < 0 ? likely : undefined;
}

function newestReleaseHints(error: string, { requires, pins, sitePackages }: Account): Hint[] {
  return LIBRARIES.flatMap((library) => {
    const requirement = requires.find((each) => nameRequiredBy(each) === library);
    const installed = versionInHeaders(library, join(sitePackages, library, "include"));
    if (!requirement || !installed || pins[library] || !MENTION[library].test(error)) return [];
    const likely = likelyRelease(library, requirement, installed);
    if (!likely) return [];
    const message =
      `The project requires \`${requirement}\`, with no upper bound, so it was built with the newest, ${installed}. ` +
      `If it was written for an earlier release, \`--${library} ${likely}\` is likely to work.`;
    return [{ message }];
  });
}

/** The diagnostics from the build's first real error on. Earlier ones come from checks that were meant to fail. */
function fromFirstError({ diagnostics, firstError }: Account): Diagnostic[] {
  const first = diagnostics.findIndex(({ severity, message, line, column }) => {
    // The linker starts its message with a path, which the log spells in another way.
    const words = line ? `:${line}:${column}: ` : (message.split(": ").at(-1) ?? "");
    return severity === "error" && firstError.includes(words);
  });
  return first < 0 ? [] : diagnostics.slice(first);
}

/** `projectHas` says whether any of the project's folders holds a header. */
export function adviceOn(account: Account, projectHas: (header: string) => boolean): Hint[] {
  const { firstError, isNative } = account;
  if (isNative) return newestReleaseHints(firstError, account);
  const errors = fromFirstError(account);
  const gaps = gapHints(errors, "backend", projectHas);
  if (gapHints(errors.slice(0, 1), "backend", projectHas).length > 0) return gaps;
  const missing = missingLibraryHint(firstError, account, projectHas);
  return [...(missing.length > 0 ? missing : newestReleaseHints(firstError, account)), ...gaps];
}
