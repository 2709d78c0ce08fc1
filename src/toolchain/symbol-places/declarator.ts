/** Reads what one declaration names. A demangled symbol is spelled like a declaration, and is read as one. */

import { before, has, isName, splitAtCommas, type Word } from "./words.ts";

/** One part of a qualified name. */
export interface Segment {
  name: string;
  templateArguments?: Word[][];
  /** In order, if it names a template. */
  templateParameters?: string[];
}

export interface Declarator {
  path: Segment[];
  offset: number;
  /** Only for a function. A conversion operator's target counts as its parameter. */
  parameters?: Word[][];
  /** A method's `const`, `volatile`, `&` or `&&`. */
  qualifiers: string;
}

const TAKES_AN_EXPRESSION = /^(decltype|typeof|__typeof__|requires)$/;

/** The qualified name that `words` end with. */
export function nameAtEnd(words: Word[]): Pick<Declarator, "path" | "offset"> | undefined {
  const path: Segment[] = [];
  let offset: number | undefined;
  for (let at = words.length - 1; ; at -= 2) {
    const bracket = words[at]?.text === "<" ? words[at--] : undefined;
    const word = words[at];
    if (!isName(word)) break;
    offset ??= word.offset;
    path.unshift({ name: word.text, templateArguments: bracket && splitAtCommas(bracket.inside) });
    if (words[at - 1]?.text !== "::") break;
  }
  return offset === undefined ? undefined : { path, offset };
}

export function parametersIn({ inside = [] }: Word): Word[][] {
  return inside.length === 1 && has(inside, "void") ? [] : splitAtCommas(inside);
}

export function declaratorOf(declaration: Word[]): Declarator | undefined {
  const words = before("=", declaration);
  const opening = words.findIndex(
    ({ text }, at) => text === "(" && !TAKES_AN_EXPRESSION.test(words[at - 1]?.text ?? ""),
  );
  const list = words[opening];
  if (!list) {
    const name = nameAtEnd(before("[", words));
    return name && { ...name, qualifiers: "" };
  }
  // A pointer to a function has its name inside the first parentheses.
  if (/^[*&]$/.test(list.inside?.[0]?.text ?? "")) return declaratorOf(list.inside ?? []);
  // Parentheses around a function's name keep a macro of that name away.
  if (words[opening + 1]?.text === "(")
    return declaratorOf(words.toSpliced(opening, 1, ...(list.inside ?? [])));

  const [head, tail] = [words.slice(0, opening), before("->", before(":", words.slice(opening + 1)))];
  // The symbol of something local to a function starts with that function.
  if (tail[0]?.text === "::") return undefined;
  const target = head.slice(before("operator", head).length + 1);
  const name = nameAtEnd(head.slice(0, head.length - target.length));
  const qualifiers = before("requires", tail)
    .flatMap(({ text }) => (/^(const|volatile|&)$/.test(text) ? text : []))
    .sort()
    .join(" ");
  return name && { ...name, parameters: target.length > 0 ? [target] : parametersIn(list), qualifiers };
}
