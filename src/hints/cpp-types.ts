import { isIdentifier } from "../project/cpp-tokens.ts";
import { endOfExpression, endOfType, placesOf } from "./cpp-file.ts";

/** A name in C++ source or in a demangled signature, with its template arguments. */
export interface CppType {
  /** Without namespaces. */
  name: string;
  /** Its outermost namespace. */
  scope?: string;
  /** The types in each argument. That of a `std::function` has several. */
  args: CppType[][];
  /** The index of the word after it. */
  end: number;
}

const MOST_NESTED = 16;

const CHARACTER_TYPES = new Map([
  ["basic_string char", "string"],
  ["basic_string wchar_t", "wstring"],
  ["basic_string_view char", "string_view"],
]);

function typeAt(words: string[], start: number, depth: number): CppType {
  let last = start;
  while (words[last + 1] === ":" && words[last + 2] === ":" && isIdentifier(words[last + 3] ?? "")) last += 3;
  const args: CppType[][] = [];
  let end = last + 1;
  if (words[end] === "<") {
    do {
      const from = end + 1;
      end = endOfType(words, from, [",", ";"]);
      args.push(depth < MOST_NESTED ? typesIn(words.slice(from, end), depth + 1) : []);
    } while (words[end] === ",");
    end++;
  }
  const name = words[last] ?? "";
  const scope = last > start ? words[start] : undefined;
  const usualName = CHARACTER_TYPES.get(`${name} ${args[0]?.[0]?.name}`);
  return usualName ? { name: usualName, scope, args: [], end } : { name, scope, args, end };
}

/** The outermost names among some words. It cannot tell a type from a variable, and callers need not. */
export function typesIn(words: string[], depth = 0): CppType[] {
  const types: CppType[] = [];
  for (let at = 0; at < words.length; ) {
    const word = words[at] ?? "";
    const type = isIdentifier(word) && word !== "const" ? typeAt(words, at, depth) : undefined;
    if (type) types.push(type);
    at = type?.end ?? at + 1;
  }
  return types;
}

/** Gives a function that spells out the names which `using` and `typedef` declare among `words`. */
export function aliasExpander(words: string[]): (spelled: string[]) => string[] {
  const aliases = new Map<string | undefined, string[]>();
  for (const at of placesOf(words, /^(using|typedef)$/)) {
    const end = endOfExpression(words, at, [";"]);
    if (words[at] === "typedef") aliases.set(words[end - 1], words.slice(at + 1, end - 1));
    else if (words[at + 2] === "=") aliases.set(words[at + 1], words.slice(at + 3, end));
  }
  const once = (spelled: string[]) =>
    spelled.flatMap((word, at) => (spelled[at - 3] !== "std" && aliases.get(word)) || word).slice(0, 1000);
  return (spelled) => once(once(once(spelled)));
}
