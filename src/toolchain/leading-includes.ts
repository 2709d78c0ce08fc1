/** Finds the library headers that a source reads before anything else, also by way of the project's own headers. */

import { type Files, folderOf, PROJECT_ROOT, relativeToProject } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { matchAt, positionAt, tokenize } from "../project/cpp-tokens.ts";

export interface LeadingInclude {
  /** As between the angle brackets. */
  header: string;
  /** The `#include` lines that lead to it, outermost first, as Clang words them: `/project/a.cpp:3`. */
  through: string[];
  /** The include guards that it stands within. */
  guards: string[];
}

export interface Preamble {
  includes: LeadingInclude[];
  /** Each file on the way, cut off where its includes end. */
  beginnings: Map<string, string>;
}

const LINE_END = /[ \t]*(?=\/\/|[\r\n]|$)/.source;
const directive = (pattern: RegExp): RegExp => new RegExp(`#[ \\t]*(?:${pattern.source})${LINE_END}`, "y");
const INCLUDE = directive(/include[ \t]*(?:<([\w./+-]+)>|"([\w./+-]+)")/);
const OPENING = directive(/pragma[ \t]+once|ifndef[ \t]+(\w+)\s*[\r\n][ \t]*#[ \t]*define[ \t]+\1/);
const CLOSING = directive(/endif/);

/** Anything but a comment or an include ends it, since a macro or a pragma could change what the next one means. */
export function preambleOf(files: Files, source: string, command: string[] = []): Preamble {
  const preamble: Preamble = { includes: [], beginnings: new Map() };
  const foldersAfter = (flag: string) =>
    command.filter((word) => word.startsWith(flag + PROJECT_ROOT)).map((word) => word.slice(flag.length));
  const [quotedFolders, folders] = [foldersAfter("-iquote"), foldersAfter("-I")];

  /** Gives whether the file holds nothing else. */
  function read(path: string, through: string[], outer: string[]): boolean {
    const name = relativeToProject(path) ?? "";
    if (preamble.beginnings.has(name)) return false;
    const text = readText(files, name) ?? "";
    const tokens = tokenize(text);
    const opening = through.length > 0 ? matchAt(OPENING, text, tokens[0]?.offset ?? 0) : null;
    const guard = opening?.[1];
    const guards = guard ? [...outer, guard] : outer;
    let end = opening ? opening.index + opening[0].length : 0;
    const keep = () => preamble.beginnings.set(name, `${text.slice(0, end)}\n${guard ? "#endif\n" : ""}`);
    keep();
    for (const { offset } of tokens) {
      if (offset < end) continue;
      const include = matchAt(INCLUDE, text, offset);
      if (!include) {
        const closing = guard && matchAt(CLOSING, text, offset);
        return !!closing && (tokens.at(-1)?.offset ?? 0) < offset + closing[0].length;
      }
      const [whole, angled, quoted] = include;
      const searched = quoted ? [folderOf(path), ...quotedFolders, ...folders] : folders;
      const own = searched
        .map((folder) => `${folder}/${angled ?? quoted}`)
        .find((candidate) => files.has(relativeToProject(candidate) ?? ""));
      if (!own && !angled) return false;
      end = offset + whole.length;
      keep();
      const here = [...through, `${path}:${positionAt(text, offset).line}`];
      if (angled && !own) preamble.includes.push({ header: angled, through: here, guards });
      else if (!own || !read(own, here, guards)) return false;
    }
    return !guard;
  }

  read(`${PROJECT_ROOT}/${source}`, [], []);
  return preamble;
}

/** The lines of a header that reads just these. Each sees its guards as it would in place, and leaves them undefined. */
export const includeLines = (includes: LeadingInclude[]): { text: string; include: LeadingInclude }[] =>
  includes.flatMap((include) =>
    [
      ...include.guards.flatMap((guard) => [`#ifndef ${guard}`, `#define ${guard}`]),
      `#include <${include.header}>`,
      ...include.guards.toReversed().flatMap((guard) => [`#undef ${guard}`, "#endif"]),
    ].map((text) => ({ text, include })),
  );
