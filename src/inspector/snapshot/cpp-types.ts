/** What a C++ type, as Clang spells it, means to a binding library. */

import { LIBRARIES } from "./libraries.ts";

const SPELLINGS = Object.entries(LIBRARIES).map(([namespace, traits]) => ({ namespace, ...traits }));
const LIBRARY = `(?:${SPELLINGS.map(({ namespace }) => namespace).join("|")})::`;
const ANY_OBJECT = new RegExp(`^${LIBRARY}(object|handle)$`);
export const HOLDS_PYTHON_OBJECTS = new RegExp(`\\b${LIBRARY}|\\b_object\\b`);
/** Matches a library's array, and captures the template's arguments. */
export const ARRAY = new RegExp(
  `^${LIBRARY}(?:${SPELLINGS.map(({ array }) => array).join("|")})<(.*)>$`,
  "s",
);

/** The bits of a number's type where pointers have 32 bits, and on 64-bit Linux and macOS. */
type Bits = [narrow: number, wide: number];

export type Accepted =
  | { kind: "bool" | "text" | "anything" }
  | { kind: "integer"; isSigned: boolean; bits: Bits }
  | { kind: "float"; bits: Bits }
  | { kind: "vector"; element: string }
  | { kind: "other" };

const INTEGERS = new Map<string, Bits>([
  ["char", [8, 8]],
  ["short", [16, 16]],
  ["int", [32, 32]],
  ["long", [32, 64]],
  ["long long", [64, 64]],
]);
const FLOATS = new Map<string, Bits>([
  ["float", [32, 32]],
  ["double", [64, 64]],
  ["long double", [64, 64]],
]);

/** Splits at the commas that no bracket holds, up to a bracket that closes the list. */
export function splitTypes(list: string): string[] {
  const types = [""];
  let depth = 0;
  for (const piece of list.split(/([<>(),]|->)/)) {
    depth += Number("<(".includes(piece || " ")) - Number(">)".includes(piece || " "));
    if (depth < 0) break;
    if (piece === "," && depth === 0) types.push("");
    else types[types.length - 1] += piece;
  }
  return types.map((type) => type.trim());
}

export const typesIn = (signature: string): string[] =>
  splitTypes(/Types = <(.*)>\]$/s.exec(signature)?.[1] ?? "");

/** The type without its `const`, reference or pointer, which make no difference to Python. */
export function bareType(type: string): string {
  const value = type.replace(/^const /, "").replace(/ ?&+$/, "");
  return /^char\w* \*/.test(value) ? value : value.replace(/ ?\*(const)?$/, "");
}

/** What a smart pointer points at, or else the type itself. */
export function pointeeOf(type: string): string {
  const inner = /^std::(?:unique|shared)_ptr<(.*)>$/.exec(bareType(type))?.[1];
  return bareType(inner ? (splitTypes(inner)[0] ?? "") : type);
}

export function acceptedBy(spelled: string): Accepted {
  const type = bareType(spelled);
  const [, sign, integer = ""] = /^(?:(unsigned|signed) )?(.*)$/s.exec(type) ?? [];
  const bits = type === "char" ? undefined : INTEGERS.get(integer);
  if (bits) return { kind: "integer", isSigned: sign !== "unsigned", bits };
  const precision = FLOATS.get(type);
  if (precision) return { kind: "float", bits: precision };
  if (type === "bool") return { kind: "bool" };
  if (/^std::(string|string_view|basic_string(_view)?<char>)$/.test(type)) return { kind: "text" };
  if (ANY_OBJECT.test(type)) return { kind: "anything" };
  const element = /^std::vector<(.*)>$/.exec(type)?.[1];
  return element ? { kind: "vector", element: splitTypes(element)[0] ?? "" } : { kind: "other" };
}

/** The type as the user would write it. */
export const asWritten = (type: string): string =>
  SPELLINGS.reduce(
    (written, { namespace, alias }) => written.replaceAll(`${namespace}::`, `${alias}::`),
    type,
  )
    .replace(/\b__2::|\(anonymous namespace\)::/g, "")
    .replace(/\bstd::basic_string(_view)?<char>/g, "std::string$1");
