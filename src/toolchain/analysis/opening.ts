/** Splits off the directives that a file opens with, which are precompiled whatever they include or define. */

import { matchAt, tokenize } from "../../project/cpp-tokens.ts";

const GUARD = /#[ \t]*ifndef[ \t]+(\w+)\s*#[ \t]*define[ \t]+\1\b/y;
const DIRECTIVE = /#[ \t]*(\w*)(?:\\[ \t]*\n|\/\*[\s\S]*?\*\/|.)*/y;

const blanked = (text: string): string => text.replace(/[^\n]/g, "");

/** Both parts keep their line numbers. The opening ends before `limit`, and outside any conditional. */
export function splitOpening(source: string, limit: number): { opening: string; rest: string } {
  const tokens = tokenize(source);
  const first = tokens[0]?.offset ?? 0;
  // An include guard never closes within the opening. Without its first line, the last is only a stray #endif.
  const isGuarded = !!matchAt(GUARD, source, first) && tokens.at(-1)?.text === "endif";
  const text = isGuarded ? `${source.slice(0, first)}//${source.slice(first + 2)}` : source;
  let [read, end, depth] = [isGuarded ? source.indexOf("\n", first) : 0, 0, 0];
  for (const { offset } of tokens) {
    if (offset < read) continue;
    const [directive, name = ""] = matchAt(DIRECTIVE, text, offset) ?? [];
    if (!directive || offset + directive.length >= limit) break;
    read = offset + directive.length;
    depth += name.startsWith("if") ? 1 : name === "endif" ? -1 : 0;
    if (depth === 0) end = read;
  }
  return { opening: text.slice(0, end), rest: blanked(text.slice(0, end)) + text.slice(end) };
}
