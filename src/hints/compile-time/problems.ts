/** The compiler's messages, each with the word in the user's code that it is about. */

import { countUpTo, positionAt } from "../../project/cpp-tokens.ts";
import { type Diagnostic, isInProject, type Place } from "../../toolchain/diagnostics.ts";
import type { Clues } from "../clues.ts";
import type { Member, TypeBinding } from "../code/bindings.ts";
import type { Code, Dialect } from "../code/code.ts";
import type { Spot } from "../code/spans.ts";
import type { Hint } from "../hint.ts";

export interface Problem extends Spot, Dialect {
  code: Code;
  diagnostic: Diagnostic;
  /** The `.def(...)` or `class_<...>` that the compiler was at. */
  member?: Member;
  binding?: TypeBinding;
}

/** A message, and what to say of it. It is given the pattern's groups. */
export type Rule = [RegExp, (problem: Problem, ...groups: string[]) => Hint | undefined];

const MOST_PROBLEMS = 100;
const LONGEST_MESSAGE = 4000;

function spotAt(code: Code, { file: path, line, column }: Place): Spot | undefined {
  const file = code.byPath.get(path.replace(/^\.\//, ""));
  if (!file) return undefined;
  const sideOf = (offset: number) => {
    const position = positionAt(file.text, offset);
    return position.line - line || position.column - column;
  };
  return { file, at: Math.max(0, countUpTo(file.tokens, 0, ({ offset }) => sideOf(offset)) - 1) };
}

function problemOf(code: Code, diagnostic: Diagnostic): Problem | undefined {
  const spots = [diagnostic, ...diagnostic.notes.slice(0, 50)]
    .filter(isInProject)
    .flatMap((place) => spotAt(code, place) ?? []);
  const [spot] = spots;
  if (!spot) return undefined;
  const member = code.members.find(({ file, at }) =>
    spots.some((each) => each.file === file && each.at === at),
  );
  const binding = code.types.find(({ file, at, closing }) =>
    spots.some((each) => each.file === file && each.at >= at - 3 && each.at <= closing),
  );
  return {
    ...spot,
    ...code.dialectOf(spot.file),
    code,
    diagnostic,
    member,
    binding: binding ?? member?.owner,
  };
}

export function hintsByRules({ diagnostics, code }: Clues, rules: Rule[]): Hint[] {
  const matches = diagnostics.flatMap((diagnostic) =>
    rules.flatMap(([pattern, explain]) => {
      const match = pattern.exec(diagnostic.message.slice(0, LONGEST_MESSAGE));
      return match ? [{ diagnostic, explain, groups: match.slice(1) }] : [];
    }),
  );
  return matches.slice(0, MOST_PROBLEMS).flatMap(({ diagnostic, explain, groups }) => {
    const problem = problemOf(code(), diagnostic);
    return (problem && explain(problem, ...groups)) ?? [];
  });
}
