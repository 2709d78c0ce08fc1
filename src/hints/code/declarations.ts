/** Finds the user's classes, enums and functions by name. It reads words, and so misses what a macro declares. */

import { isIdentifier } from "../../project/cpp-tokens.ts";
import type { CppFile } from "../cpp-file.ts";
import { typesIn } from "../cpp-types.ts";
import {
  findOuter,
  holds,
  inside,
  listAt,
  outerPlaces,
  partnerOf,
  placesOfWord,
  type Span,
  type Spot,
  split,
  wordsOf,
} from "./spans.ts";

/** A class or an enum with its body. It is at its name. */
export interface Definition extends Spot {
  name: string;
  keyword: "class" | "struct" | "enum";
  isScopedEnum: boolean;
  bases: Span[];
  body: Span;
}

export interface Parameter {
  type: Span;
  name?: string;
  defaultValue?: Span;
}

/** A function or a lambda. */
export interface Callable extends Spot {
  parameters: Parameter[];
  /** Empty for a lambda. */
  result: Span;
  isConst?: boolean;
  body?: Span;
}

const MOST_PLACES = 500;
const HEAD_REACH = 100;

export const spotsOf = (files: CppFile[], word: string): Spot[] =>
  files
    .flatMap((file) =>
      placesOfWord(file, word)
        .slice(0, MOST_PLACES)
        .map((at) => ({ file, at })),
    )
    .slice(0, MOST_PLACES);

/** The first of some words after a declaration's name or parameters. */
function endOfHead(file: CppFile, from: number, ends: RegExp): number | undefined {
  const head = { file, from, to: Math.min(from + HEAD_REACH, file.words.length) };
  return outerPlaces(head).find((at) => ends.test(file.words[at] ?? ""));
}

export function definitionsOf(files: CppFile[], name: string): Definition[] {
  return spotsOf(files, name).flatMap(({ file, at }) => {
    const { words } = file;
    const lead = words.slice(Math.max(0, at - 3), at).join(" ");
    const [, keyword, scoping] = /\b(enum|class|struct)( class| struct)?(?: [A-Z_]+)?$/.exec(lead) ?? [];
    if (!keyword || !/^([:{]|final)$/.test(words[at + 1] ?? "")) return [];
    const opening = endOfHead(file, at, /^[{;]$/);
    if (opening === undefined || words[opening] !== "{") return [];
    const colon = findOuter({ file, from: at, to: opening }, ":") ?? opening;
    return {
      file,
      at,
      name,
      keyword: keyword as Definition["keyword"],
      isScopedEnum: !!scoping,
      bases: split({ file, from: colon + 1, to: opening }).map((base) => ({
        ...base,
        from: base.from + wordsOf(base).findIndex((word) => !/^(public|virtual)$/.test(word)),
      })),
      body: inside(file, opening),
    };
  });
}

/** Without namespaces, template arguments or qualifiers. */
export const typeNameOf = (span: Span): string | undefined => typesIn(wordsOf(span))[0]?.name;

const TYPE_KEYWORD = /^(const|unsigned|signed|char|short|int|long|float|double|bool)$/;

export function parameterOf(span: Span): Parameter {
  const { file, from, to } = span;
  const equals = findOuter(span, "=");
  const end = equals ?? to;
  const [before = "", last = ""] = end - from > 1 ? file.words.slice(end - 2, end) : [];
  const isNamed =
    isIdentifier(last) &&
    !TYPE_KEYWORD.test(last) &&
    before !== ":" &&
    !(before === "const" && end - from === 2);
  return {
    type: { file, from, to: isNamed ? end - 1 : end },
    name: isNamed ? last : undefined,
    defaultValue: equals === undefined ? undefined : { file, from: equals + 1, to },
  };
}

/** `opening` is that of its parameters, or of the body of a lambda that has none. */
export function callableAt(spot: Spot, opening: number, result: Span): Callable {
  const { file } = spot;
  const hasParameters = file.words[opening] === "(";
  const after = hasParameters ? partnerOf(file, opening) + 1 : opening;
  const end = endOfHead(file, after, /^[{;]$/) ?? after;
  const items = hasParameters ? listAt(file, opening) : [];
  return {
    ...spot,
    parameters: items.filter((item) => wordsOf(item).join("") !== "void").map(parameterOf),
    result,
    isConst: file.words[after] === "const",
    body: file.words[end] === "{" ? inside(file, end) : undefined,
  };
}

const NOT_A_TYPE = /^(return|new|else|throw|delete|case|do|co_return)$/;

/** Declarations and definitions alike. With `owner`, only that class's members and constructors. */
export function functionsOf(files: CppFile[], name: string, owner?: Definition): Callable[] {
  return spotsOf(files, name).flatMap((spot) => {
    const { file, at } = spot;
    const { words } = file;
    if (words[at + 1] !== "(" || words[at - 1] === "~") return [];
    if (!/^([{;:=-]|const|noexcept|override|final)$/.test(words[partnerOf(file, at + 1) + 1] ?? ""))
      return [];
    let start = at;
    while (words[start - 1] === ":" && words[start - 2] === ":") start -= 3;
    if (owner && !holds(owner.body, spot) && !(start < at && words[at - 3] === owner.name)) return [];
    const before = words[start - 1] ?? "";
    const hasType = /^[\w&*>]/.test(before) && !NOT_A_TYPE.test(before) && words[start - 2] + before !== "->";
    if (!hasType && !(name === owner?.name && /^[;{}:]?$/.test(before))) return [];
    let from = start;
    while (from > Math.max(0, start - HEAD_REACH) && !/^[;{}()]$/.test(words[from - 1] ?? "")) from--;
    return callableAt(spot, at + 1, { file, from, to: start });
  });
}

/** The value of a literal, of an earlier enumerator, or of those joined by `<<` and `|`. */
function evaluate(expression: string[], earlier: Map<string, number | undefined>): number | undefined {
  const operand = (text: string) =>
    earlier.get(text) ?? (/^-?\d/.test(text) ? Number(text.replace(/'|[uUlL]{1,3}$/g, "")) : Number.NaN);
  const terms = expression
    .join("")
    .replace(/[()]/g, "")
    .split("|")
    .map((term) => term.split("<<").map(operand))
    .map(([value = Number.NaN, shift = 0]) => value * 2 ** shift);
  if (!terms.every(Number.isSafeInteger)) return undefined;
  return Number(terms.map(BigInt).reduce((all, term) => all | term));
}

/** Each with its value, where that can be worked out. */
export function enumeratorsOf({ body }: Definition): Map<string, number | undefined> {
  const values = new Map<string, number | undefined>();
  let next: number | undefined = 0;
  for (const [name = "", ...rest] of split(body).map(wordsOf)) {
    const value: number | undefined = rest[0] === "=" ? evaluate(rest.slice(1), values) : next;
    values.set(name, value);
    next = value === undefined ? undefined : value + 1;
  }
  return values;
}
