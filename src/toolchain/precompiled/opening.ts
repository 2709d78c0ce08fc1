/** Reads the directives that a file opens with. The build and the editor both precompile from these. */

import { type Files, folderOf, PROJECT_ROOT, relativeToProject } from "../../base/files.ts";
import { readText } from "../../base/text.ts";
import { matchAt, positionAt, tokenize } from "../../project/cpp-tokens.ts";

interface Directive {
  name: string;
  text: string;
  start: number;
  end: number;
}

const DIRECTIVE = /#[ \t]*(\w*)(?:\\[ \t]*\r?\n|\/\*[\s\S]*?\*\/|\/\/.*[^\\\r\n]|"(?:\\.|[^"\\\r\n])*"|.)*/y;
const whole = (pattern: RegExp): RegExp => new RegExp(`^#[ \\t]*${pattern.source}[ \\t]*(?://.*)?$`);
const INCLUDE = whole(/include[ \t]*(?:<([\w./+-]+)>|"([\w./+-]+)")/);
const ONCE = whole(/pragma[ \t]+once/);
const IF_UNDEFINED = whole(/ifndef[ \t]+(\w+)/);
const EMPTY_MACRO = whole(/define[ \t]+(\w+)(?:[ \t]+1)?/);
const MACRO = /^#[ \t]*define[ \t]+(\w+)/;

/** `guard` is the macro of an include guard, whose two lines are the first directives. */
function scan(text: string): { directives: Directive[]; guard: string | undefined; hasCode: boolean } {
  const tokens = tokenize(text);
  const directives: Directive[] = [];
  const hasCode = tokens.some(({ offset }) => {
    if (offset < (directives.at(-1)?.end ?? 0)) return false;
    const [found, name = ""] = matchAt(DIRECTIVE, text, offset) ?? [];
    if (found) directives.push({ name, text: found, start: offset, end: offset + found.length });
    return !found;
  });
  const tested = IF_UNDEFINED.exec(directives[0]?.text ?? "")?.[1];
  const isGuarded = tested === EMPTY_MACRO.exec(directives[1]?.text ?? "")?.[1];
  return { directives, guard: isGuarded && tokens.at(-1)?.text === "endif" ? tested : undefined, hasCode };
}

interface Placed {
  /** The lines that lead to it, outermost first, as Clang words them: `/project/a.cpp:3`. */
  through: string[];
  /** The `#define` lines of the include guards that it stands within, by their macros. */
  guards: [macro: string, line: string][];
}

export interface LeadingMacro extends Placed {
  name: string;
  /** Its whole `#define`. */
  text: string;
}

export interface LeadingInclude extends Placed {
  /** As between the angle brackets. */
  header: string;
}

/** What a source reads before any code of the project's, also by way of the project's own headers. */
export interface Preamble {
  /** Those that are defined before the first include. */
  macros: LeadingMacro[];
  /** Of libraries' headers. */
  includes: LeadingInclude[];
  /** Each file on the way, cut off where its part in the preamble ends. */
  beginnings: Map<string, string>;
  /** Whether it takes in every directive that the source opens with. */
  isWholeOpening: boolean;
}

/** The preamble ends at code, or at any directive that is not one of its parts, since that could change a later include. */
export function preambleOf(files: Files, source: string, command: string[] = []): Preamble {
  const macros: LeadingMacro[] = [];
  const includes: LeadingInclude[] = [];
  const beginnings = new Map<string, string>();
  const foldersAfter = (flag: string) =>
    command.filter((word) => word.startsWith(flag + PROJECT_ROOT)).map((word) => word.slice(flag.length));
  const [quotedFolders, folders] = [foldersAfter("-iquote"), foldersAfter("-I")];

  /** Gives whether the preamble goes on after this directive. */
  function take(path: string, text: string, place: Placed): boolean {
    const name = MACRO.exec(text)?.[1];
    if (name && includes.length === 0 && macros.every((other) => other.name !== name))
      return macros.push({ name, text, ...place }) > 0;
    const [, angled, quoted] = INCLUDE.exec(text) ?? [];
    const header = angled ?? quoted;
    if (!header) return ONCE.test(text);
    const own = (quoted ? [folderOf(path), ...quotedFolders, ...folders] : folders)
      .map((folder) => `${folder}/${header}`)
      .find((candidate) => files.has(relativeToProject(candidate) ?? ""));
    if (own) return read(own, place);
    // Any other quoted name is more likely a header that the user has yet to write.
    return (!quoted || /^(pybind11|nanobind)\//.test(header)) && includes.push({ header, ...place }) > 0;
  }

  /** Gives whether all of a header was taken, or all of the source's opening. */
  function read(path: string, outer: Placed): boolean {
    const name = relativeToProject(path) ?? "";
    if (beginnings.has(name)) return false;
    const text = readText(files, name) ?? "";
    const { directives, guard, hasCode } = scan(text);
    const [, definition] = directives;
    const guards: Placed["guards"] = guard
      ? [...outer.guards, [guard, definition?.text ?? ""]]
      : outer.guards;
    const keepUpTo = (end = 0) => beginnings.set(name, `${text.slice(0, end)}\n${guard ? "#endif\n" : ""}`);
    keepUpTo(guard ? definition?.end : 0);
    for (const directive of guard ? directives.slice(2, hasCode ? undefined : -1) : directives) {
      const through = [...outer.through, `${path}:${positionAt(text, directive.start).line}`];
      const filesBefore = beginnings.size;
      const goesOn = take(path, directive.text, { through, guards });
      if (goesOn || beginnings.size > filesBefore) keepUpTo(directive.end);
      if (!goesOn) return false;
    }
    // A guard's macro stays defined after its header, where it could change what a later include means.
    return outer.through.length === 0 || !(hasCode || guard);
  }

  const isWholeOpening = read(`${PROJECT_ROOT}/${source}`, { through: [], guards: [] });
  return { macros, includes, beginnings, isWholeOpening };
}

const blanked = (text: string): string => text.replace(/[^\n]/g, "");

/** Both parts keep their line numbers. The opening ends before `limit`, and outside any conditional. */
export function splitOpening(source: string, limit: number): { opening: string; rest: string } {
  const { directives, guard } = scan(source);
  const first = directives[0]?.start ?? 0;
  // An include guard never closes within the opening. Without its first line, the last is only a stray #endif.
  const text = guard ? `${source.slice(0, first)}//${source.slice(first + 2)}` : source;
  let [end, depth] = [0, 0];
  for (const directive of directives.slice(guard ? 1 : 0)) {
    if (directive.end >= limit) break;
    depth += directive.name.startsWith("if") ? 1 : directive.name === "endif" ? -1 : 0;
    if (depth === 0) end = directive.end;
  }
  return { opening: text.slice(0, end), rest: blanked(text.slice(0, end)) + text.slice(end) };
}
