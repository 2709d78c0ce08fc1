import { positionAt } from "../project/cpp-tokens.ts";
import type { ModuleDeclaration } from "../project/find-modules.ts";
import { type CppFile, type Include, newlineOf, withHeaders } from "./cpp-file.ts";
import type { Hint } from "./hint.ts";

export type Library = ModuleDeclaration["library"];
type CppFiles = ReadonlyMap<string, CppFile>;

const libraryIn = ({ header }: Include) => /^(nanobind|pybind11)\//.exec(header)?.[1] as Library | undefined;

const includesOf = (files: CppFiles, path: string | undefined): Include[] =>
  withHeaders(files, path).flatMap(({ includes }) => includes);

/** The binding library that a file includes, itself or through the project's headers. */
export const libraryOf = (files: CppFiles, path: string | undefined): Library | undefined =>
  includesOf(files, path).map(libraryIn).find(Boolean);

export const headersOf = (files: CppFiles, path: string): Set<string> =>
  new Set(includesOf(files, path).map(({ header }) => header));

export const listOf = (items: string[]): string =>
  new Intl.ListFormat("en-GB").format(items.map((item) => `\`${item}\``));

export const includeLine = (header: string): string => `#include <${header}>`;

/** Below the file's first run of library includes, or above the project's header that stands in for them. */
function insertion(files: CppFiles, { text, includes }: CppFile, lines: string[]) {
  const newline = newlineOf(text);
  const first = includes.findIndex((include) => libraryIn(include) ?? libraryOf(files, include.target));
  let last = includes[first];
  // That header may hold bindings itself, and a conversion has to be declared before its use.
  if (!last || !libraryIn(last)) return { at: last?.from ?? 0, insert: lines.join(newline) + newline };
  for (const next of includes.slice(first + 1)) {
    if (!libraryIn(next) || text.slice(last.to, next.from).trim() !== "") break;
    last = next;
  }
  const comment = /^[ \t]*(\/\/.*|\/\*.*?\*\/)?/.exec(text.slice(last.to))?.[0] ?? "";
  return { at: last.to + comment.length, insert: newline + lines.join(newline) };
}

/** A hint that gives a reason, then names the headers and offers to include them. */
export function includeHint(files: CppFiles, file: CppFile, headers: string[], reason: string): Hint {
  const lines = [...new Set(headers)].sort().map(includeLine);
  const { at, insert } = insertion(files, file, lines);
  return {
    message: `${reason} Add ${listOf(lines)} to ${file.path}.`,
    file: file.path,
    line: positionAt(file.text, at).line,
    fix: {
      label: lines.length === 1 ? "Add the include" : "Add the includes",
      edits: [{ file: file.path, from: at, to: at, insert }],
    },
  };
}
