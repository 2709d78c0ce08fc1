/** What the user's code binds. */

import { isIdentifier } from "../../project/cpp-tokens.ts";
import type { CppFile } from "../cpp-file.ts";
import { aliasExpander, typesIn } from "../cpp-types.ts";
import { inside, listAt, partnerOf, placesOfWord, type Span, type Spot, wordsOf } from "./spans.ts";

/** A `class_<Type, ...>(scope, "Name")`, or the like for an enum. It is at that first word. */
export interface TypeBinding extends Spot {
  isEnum: boolean;
  /** The C++ name, without namespaces or template arguments. */
  type?: string;
  pythonName?: string;
  /** The type, then its bases, holder and trampoline. */
  templateArguments: Span[];
  arguments: Span[];
  variable?: string;
  /** The index of the bracket that ends its arguments. */
  closing: number;
}

/** A `.def(...)`, `.value(...)` or the like. It is at that word. */
export interface Member extends Spot {
  method: string;
  /** In Python. That of a constructor is `__init__`. */
  name?: string;
  owner?: TypeBinding;
  /** What is bound: a function, a member, a value or an `init<...>()`. */
  target?: Span;
  extras: Span[];
  all: Span;
}

const TYPE_BINDERS = ["class_", "classh", "enum_", "native_enum"];
const MEMBER_BINDER = /^(def(_\w+)?|value|export_values|finalize)$/;

const literalIn = (span: Span | undefined): string | undefined =>
  span && /^"(.*)"$/.exec(wordsOf(span)[0] ?? "")?.[1];

export function typeBindingsIn(file: CppFile): TypeBinding[] {
  const { words } = file;
  const places = TYPE_BINDERS.flatMap((word) => placesOfWord(file, word)).sort((a, b) => a - b);
  const expand = places.length > 0 ? aliasExpander(words) : () => [];
  return places.flatMap((at) => {
    const after = partnerOf(file, at + 1) + 1;
    const isDeclared = isIdentifier(words[after] ?? "");
    const opening = isDeclared ? after + 1 : after;
    const templateArguments = words[at + 1] === "<" ? listAt(file, at + 1) : [];
    if (!templateArguments[0] || !/^[({]$/.test(words[opening] ?? "")) return [];
    const start = words[at - 1] === ":" ? at - 3 : at;
    const items = listAt(file, opening);
    return {
      file,
      at,
      isEnum: !words[at]?.startsWith("class"),
      type: typesIn(expand(wordsOf(templateArguments[0])))[0]?.name,
      pythonName: literalIn(items[1]),
      templateArguments,
      arguments: items,
      variable: isDeclared ? words[after] : words[start - 1] === "=" ? words[start - 2] : undefined,
      closing: partnerOf(file, opening),
    };
  });
}

export function membersIn(file: CppFile, types: TypeBinding[]): Member[] {
  const { words } = file;
  const ownerEndingAt = new Map<number, TypeBinding | undefined>(types.map((type) => [type.closing, type]));
  const startingAt = new Map(types.map((type) => [type.at, type]));
  const variables = new Map<string | undefined, TypeBinding>();
  const members: Member[] = [];
  for (const [at, method] of words.entries()) {
    const started = startingAt.get(at);
    if (started?.variable) variables.set(started.variable, started);
    if (words[at - 1] !== "." || words[at + 1] !== "(" || !MEMBER_BINDER.test(method)) continue;
    const owner = ownerEndingAt.get(at - 2) ?? variables.get(words[at - 2]);
    ownerEndingAt.set(partnerOf(file, at + 1), owner);
    const items = listAt(file, at + 1);
    const literal = literalIn(items[0]);
    const [target, ...extras] = literal === undefined ? items : items.slice(1);
    const isConstructor =
      target && words.slice(target.from, target.from + 4).some((word) => /^(init|new_)$/.test(word));
    const name = literal ?? (isConstructor ? "__init__" : undefined);
    members.push({ file, at, method, name, owner, target, extras, all: inside(file, at + 1) });
  }
  return members;
}

/** As Python code would name it. */
export function titleOf({ name, owner }: Member): string {
  const scope = owner?.pythonName ?? owner?.type;
  return name === "__init__" && scope ? scope : [scope, name].filter(Boolean).join(".");
}

/** Its `arg("name")` and `"name"_a`, one for each parameter if there are any. */
export const annotationsOf = ({ extras }: Member): Span[] =>
  extras.filter((extra) => /^(\w+::)?arg(_v)?\(|^"\w*"_a/.test(wordsOf(extra).slice(0, 5).join("")));

export const isProperty = ({ method }: Member): boolean => /^def_(r[ow]|read|prop)/.test(method);

export const mentions = (spans: Span[], word: string): boolean =>
  spans.some((span) => wordsOf(span).includes(word));
