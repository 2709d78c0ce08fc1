/** Compares a type as the user wrote it with a type as the linker spells it, which has no aliases. */

import type { Declarations } from "./declarations.ts";
import { parametersIn, type Segment } from "./declarator.ts";
import {
  before,
  has,
  isName,
  nested,
  splitAtCommas,
  type Word,
  withoutAttributes,
  wordsOf,
} from "./words.ts";

/** Ordered, so that several parts fit as well as the worst of them does. `likely` has the right name, at least. */
export const FIT = { no: 0, maybe: 1, likely: 2, yes: 3 };

interface Type {
  /** Empty if the type is computed, as by `decltype`. */
  path: Segment[];
  /** From the innermost outwards. `c` stands for `const`. */
  modifiers: string;
  /** Of a function, or a pointer to one. */
  parameters?: Word[][];
}

const FUNDAMENTAL =
  /^(void|bool|char(8_t|16_t|32_t)?|wchar_t|short|int|long|signed|unsigned|float|double|__int128|\.\.\.)$/;
const WITHOUT_EFFECT = /^(struct|class|union|enum|typename|volatile|noexcept|__restrict(__)?)$/;
const MOST_ALIASES_DEEP = 16;

/** As they are for Pyodide's target. */
const STANDARD_ALIASES = new Map(
  Object.entries({
    "size_t uintptr_t": "unsigned long",
    "ssize_t Py_ssize_t ptrdiff_t intptr_t": "long",
    int8_t: "signed char",
    uint8_t: "unsigned char",
    int16_t: "short",
    uint16_t: "unsigned short",
    int32_t: "int",
    uint32_t: "unsigned",
    int64_t: "long long",
    uint64_t: "unsigned long long",
    string: "std::basic_string<char>",
    wstring: "std::basic_string<wchar_t>",
    string_view: "std::basic_string_view<char>",
    ostream: "std::basic_ostream<char>",
    istream: "std::basic_istream<char>",
    PyObject: "_object",
  }).flatMap(([names, meaning]) => names.split(" ").map((name) => [name, nested(wordsOf(meaning))] as const)),
);

/** `unsigned` and `int unsigned` are one type. */
function fundamentalName(words: string[]): string {
  const isImplied = (word: string) => word === "int" || (word === "signed" && !words.includes("char"));
  return (
    words
      .filter((word) => !isImplied(word))
      .sort()
      .join(" ") || "int"
  );
}

function typeOf(written: Word[]): Type {
  const words = withoutAttributes(before("=", written)).filter(({ text }) => !WITHOUT_EFFECT.test(text));
  const type: Type = { path: [], modifiers: "" };
  const isMemberPointer = words.some(({ text }, at) => text === "::" && words[at + 1]?.text === "*");
  if (isMemberPointer || has(words, "decltype", "auto")) return type;
  const fundamentals = words.flatMap(({ text }) => (FUNDAMENTAL.test(text) ? text : []));
  if (fundamentals.length > 0) type.path.push({ name: fundamentalName(fundamentals) });
  for (const [at, word] of words.entries()) {
    const { text, inside = [] } = word;
    const last = type.path.at(-1);
    if (text === "const") type.modifiers += "c";
    else if (text === "*" || text === "&") type.modifiers += text;
    else if (text === "[") type.modifiers += "*";
    else if (text === "<" && last) last.templateArguments = splitAtCommas(inside);
    else if (text === "(" && /^[*&]$/.test(inside[0]?.text ?? "")) type.modifiers += inside[0]?.text;
    else if (text === "(") type.parameters = parametersIn(word);
    else if (/^\d+[ul]*$/i.test(text) && words.length === 1)
      type.path.push({ name: text.replace(/\D/g, "") });
    else if (isName(word) && (!last || words[at - 1]?.text === "::")) type.path.push({ name: text });
    // A constant expression has a value that only the compiler knows.
    else if (!isName(word) && text !== "::" && text !== "...") return { path: [], modifiers: "" };
  }
  return type;
}

/** A reference to a reference collapses, and a `const` that is on the parameter itself is no part of a signature. */
const simplified = (modifiers: string, isParameter: boolean): string =>
  modifiers
    .replace(/&c/g, "&")
    .replace(/&{3,4}/, (references) => references.slice(2))
    .replace(/c+/g, "c")
    .replace(isParameter ? /c$/ : /$/, "");

/** Equal for two declarations of one function, whatever they call its parameters. */
export function spellingOf(parameters: Word[][] = []): string {
  const types = parameters.map((words) => (typeOf(words).path.length > 0 ? typeOf(words) : words));
  return JSON.stringify(types, (key, value) => {
    if (key === "modifiers") return simplified(value, true);
    return key === "offset" ? undefined : value;
  });
}

export class TypeMatcher {
  /** `bound` gives the argument for each template parameter, or nothing where that is not known. */
  constructor(
    private readonly declarations: Declarations,
    private readonly bound: ReadonlyMap<string, Word[]>,
  ) {}

  fitOfParameters(written: Word[][], actual: Word[][]): number {
    if (written.some((words) => words.length > 1 && has(words, "..."))) return FIT.maybe;
    return written.length === actual.length ? this.fitOfEach(written, actual, true) : FIT.no;
  }

  /** The user may leave out those that have a default. */
  fitOfArguments(written: Word[][], actual: Word[][]): number {
    if (written.some((words) => has(words, "..."))) return FIT.maybe;
    return written.length <= actual.length ? this.fitOfEach(written, actual, false) : FIT.no;
  }

  private fitOfEach(written: Word[][], actual: Word[][], isParameter: boolean): number {
    const fits = written.map((words, at) => this.fit(typeOf(words), typeOf(actual[at] ?? []), isParameter));
    return Math.min(FIT.yes, ...fits);
  }

  private fit(spelled: Type, actual: Type, isParameter: boolean): number {
    const other = actual.path.at(-1);
    const written = this.withoutAliases(spelled, other?.name);
    const own = written.path.at(-1);
    if (!own || !other) return FIT.maybe;
    const [ours, theirs] = [written, actual].map(({ modifiers }) => simplified(modifiers, isParameter));
    if (own.name !== other.name) {
      const mayBeAlias =
        !this.isKnown(written) && theirs?.replace(/c/g, "").endsWith(ours?.replace(/c/g, "") ?? "");
      return mayBeAlias ? FIT.maybe : FIT.no;
    }
    if (!written.parameters !== !actual.parameters) return FIT.no;
    // A parameter that is written as a function is a pointer to one.
    if (ours !== theirs && !(written.parameters && !ours)) return FIT.no;
    const isInScope = ({ name }: Segment) =>
      this.declarations.aliases.has(name) || actual.path.some((segment) => segment.name === name);
    const ofParts = Math.min(
      written.path.every(isInScope) ? FIT.yes : FIT.maybe,
      this.fitOfArguments(own.templateArguments ?? [], other.templateArguments ?? []),
      this.fitOfParameters(written.parameters ?? [], actual.parameters ?? []),
    );
    return ofParts === FIT.maybe ? FIT.likely : ofParts;
  }

  /** Whether the type's name is sure to be its own, and no alias from a header that was not read. */
  private isKnown({ path }: Type): boolean {
    const { name = "", templateArguments } = path.at(-1) ?? {};
    const { all, aliases } = this.declarations;
    if (aliases.has(name)) return false;
    if (FUNDAMENTAL.test(name.split(" ")[0] ?? "") || /^\d/.test(name)) return true;
    if (path[0]?.name === "std") return !!templateArguments && !name.endsWith("_t");
    return all.some((each) => each.kind === "class" && each.path.at(-1)?.name === name);
  }

  private withoutAliases(spelled: Type, wanted: string | undefined): Type {
    let type = spelled;
    for (let depth = 0; depth < MOST_ALIASES_DEEP && type.path.at(-1)?.name !== wanted; depth++) {
      const meaning = this.meaningOf(type.path);
      if (!meaning) break;
      const { path, modifiers, parameters = type.parameters } = typeOf(meaning);
      type = { path, modifiers: modifiers + type.modifiers, parameters };
    }
    return type;
  }

  private meaningOf(path: Segment[]): Word[] | undefined {
    const name = path.at(-1)?.name ?? "";
    if (path.length === 1 && this.bound.has(name)) return this.bound.get(name);
    const meanings = path[0]?.name === "std" ? undefined : this.declarations.aliases.get(name);
    if (!meanings) return STANDARD_ALIASES.get(name);
    return new Set(meanings.map((words) => spellingOf([words]))).size === 1 ? meanings[0] : [];
  }
}
