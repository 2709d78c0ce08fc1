/** Reads the `TypeError` that both libraries raise when no overload takes the arguments. */

import { matchesIn } from "../matches.ts";

export interface ShownParameter {
  name: string;
  type: string;
  hasDefault: boolean;
}

export interface Argument {
  keyword?: string;
  /** Its Python type, where that can be told. */
  type?: string;
  /** Its `repr`, which only pybind11 prints. */
  value?: string;
}

export interface Overload {
  /** Without `self`. */
  parameters: ShownParameter[];
  isMethod: boolean;
  /** The class, where the signature names it. */
  owner?: string;
}

export interface RejectedCall {
  isNanobind: boolean;
  /** Empty for a property. */
  name: string;
  overloads: Overload[];
  /** With `self`, if the error lists it. */
  arguments: Argument[];
  listsSelf: boolean;
}

const REJECTION =
  /(?<!\w)(\w{0,100})\(\): incompatible (function|constructor) arguments\. The following argument types are supported:((?:\n[ \t]{0,40}\d+\. .{0,2000}){1,50})\s{1,80}Invoked with( types)?: ?(.{0,2000}(?:\n[ \t]{5,80}[[\d.-].{0,200}){0,30})/g;

/** Splits at the commas outside brackets and quotes, up to a bracket that was not opened. */
function itemsOf(list: string): string[] {
  const items = [""];
  let depth = 0;
  for (const [piece] of list.matchAll(/'(?:[^'\\]|\\.){0,500}'|"(?:[^"\\]|\\.){0,500}"|./gs)) {
    if (/^[([{<]$/.test(piece)) depth++;
    if (/^[)\]}>]$/.test(piece) && --depth < 0) break;
    if (piece === "," && depth === 0) items.push("");
    else items[items.length - 1] += piece;
  }
  return items.map((item) => item.trim()).filter(Boolean);
}

function overloadOf(line: string): Overload {
  const opening = line.indexOf("(");
  const all = itemsOf(line.slice(opening + 1))
    .filter((item) => item !== "/" && item !== "*")
    .map((item) => {
      const [, name = "", type = "", value] = /^([*\w]*):? ?(.*?)( = .*)?$/.exec(item) ?? [];
      return { name, type, hasDefault: !!value };
    });
  const made = line.includes(". __new__(") ? /-> ([\w.]+)$/.exec(line)?.[1] : undefined;
  const isMethod = all[0]?.name === "self" || !!made;
  const constructed = /\. ([\w.]+\.\w+)$/.exec(line.slice(0, Math.min(opening, 300)))?.[1];
  return {
    parameters: all.slice(isMethod ? 1 : 0),
    isMethod,
    owner: made || (isMethod && all[0]?.type) || constructed,
  };
}

const TYPES_BY_REPR: [RegExp, string][] = [
  [/^None$/, "NoneType"],
  [/^(True|False)$/, "bool"],
  [/^-?\d+$/, "int"],
  [/^(-?\d[\d.e+-]*|np\.float\d+\(.*)$/, "float"],
  [/^['"]/, "str"],
  [/^b['"]/, "bytes"],
  [/^\[/, "list"],
  [/^\(/, "tuple"],
  [/^array\(/, "ndarray"],
];

function argumentOf(value: string): Argument {
  const type =
    /^<([\w.]+) object at /.exec(value)?.[1] ?? TYPES_BY_REPR.find(([repr]) => repr.test(value))?.[1];
  return { type, value };
}

function argumentsOf(invoked: string, isNanobind: boolean): Argument[] {
  const [positional = "", keywords = ""] = invoked.split(isNanobind ? "kwargs = {" : /(?:; )?kwargs: /);
  const read = (text: string): Argument =>
    isNanobind ? { type: /^[\w.<>]*/.exec(text)?.[0] } : argumentOf(text);
  return [
    ...itemsOf(positional).map(read),
    ...itemsOf(keywords).map((item) => {
      const [, keyword, rest = ""] = /^(\w*)[:=]? ?(.*)/s.exec(item) ?? [];
      return { keyword, ...read(rest) };
    }),
  ];
}

export function rejectedCalls(text: string): RejectedCall[] {
  if (!text.includes("(): incompatible ")) return [];
  return matchesIn(text, REJECTION).map(([, name = "", kind, signatures = "", types, invoked = ""]) => ({
    isNanobind: !!types,
    name: name === "__new__" ? "__init__" : name,
    overloads: signatures.slice(1).split("\n").map(overloadOf),
    arguments: argumentsOf(invoked, !!types),
    listsSelf: kind === "function",
  }));
}
