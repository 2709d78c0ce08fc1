/** The order in which a module's bindings are made, and how to change it. */

import { endOf, newlineOf } from "../cpp-file.ts";
import type { Edit } from "../hint.ts";
import type { TypeBinding } from "./bindings.ts";
import { type Code, theOnly } from "./code.ts";
import {
  holds,
  inside,
  openingAround,
  outerPlaces,
  partnerOf,
  type Span,
  type Spot,
  startOfStatement,
} from "./spans.ts";

const MOST_NESTED_CALLS = 8;

/** Gives a function that tells whether one place is certain to run before another, as a module is imported. */
export function orderOf(code: Code): (first: Spot, second: Spot) => boolean {
  const stretches: Span[] = [];
  const entered = new Set<string>();
  const follow = ({ file, from, to }: Span, depth: number) => {
    let start = from;
    for (let at = from; at < to && depth < MOST_NESTED_CALLS; at++) {
      const name = file.words[at] ?? "";
      if (!/^[(<]$/.test(file.words[at + 1] ?? "") || entered.has(name)) continue;
      entered.add(name);
      const body = theOnly(code.functionsOf(name).flatMap(({ body }) => body ?? []));
      if (!body) continue;
      stretches.push({ file, from: start, to: at });
      follow(body, depth + 1);
      start = at;
    }
    stretches.push({ file, from: start, to });
  };
  for (const { file, at } of ["NB_MODULE", "PYBIND11_MODULE"].flatMap((macro) => code.spotsOf(macro)))
    follow(inside(file, partnerOf(file, at + 1) + 1), 0);

  return (first, second) => {
    const [one = -1, other = -1] = [first, second].map((spot) =>
      stretches.findIndex((span) => holds(span, spot)),
    );
    if (one >= 0 && other >= 0 && one !== other) return one < other;
    const isSameBlock = first.file === second.file && openingAround(first) === openingAround(second);
    return (isSameBlock || (one >= 0 && one === other)) && first.at < second.at;
  };
}

/** Moves a type's statement above an earlier one, unless it may depend on something that it would pass. */
export function movingAbove(code: Code, binding: TypeBinding, earlier: Spot): Edit[] | undefined {
  const { file } = binding;
  const { path, text, tokens, words } = file;
  if (earlier.file !== file || earlier.at > binding.at) return undefined;
  const [target, first] = [startOfStatement(earlier), startOfStatement(binding)];
  const last = endOf(words, first, [";"]);
  const isPlain = /^(auto \w+ = ?)?(\w+ : :)?$/.test(words.slice(first, binding.at).join(" "));
  if (!isPlain || words[last] !== ";") return undefined;
  if (endOf(words, target) !== endOf(words, first) || words.slice(target, last).includes("#"))
    return undefined;

  const moved = new Set(words.slice(first, last));
  const passed = { file, from: target, to: first };
  // It may name the earlier type in a signature, but not as a base or in a default.
  const needed = words.slice(
    binding.at,
    words.slice(binding.at, last).includes("=") ? last : binding.closing,
  );
  if (code.types.some((other) => holds(passed, other) && needed.includes(other.type ?? ""))) return undefined;
  for (const at of outerPlaces(passed)) {
    const declares = /^[\w>&*]/.test(words[at - 1] ?? "") && /^[=({;]/.test(words[at + 1] ?? "");
    if (declares && /^\w/.test(words[at] ?? "") && moved.has(words[at] ?? "")) return undefined;
  }

  const [to = 0, from = 0, semicolon = 0] = [target, first, last].map((at) => tokens[at]?.offset);
  const end = semicolon + 1 + (/^[ \t]*\/\/.*/.exec(text.slice(semicolon + 1))?.[0].length ?? 0);
  const spaceBefore = (offset: number) => text.slice(text.slice(0, offset).trimEnd().length, offset);
  const indent = /(?<![ \t])[ \t]*$/.exec(spaceBefore(to))?.[0];
  const endsLine = /^[ \t]*[\r\n]/.test(text.slice(end));
  return [
    { file: path, from: to, to, insert: text.slice(from, end) + newlineOf(text) + indent },
    { file: path, from: endsLine ? from - spaceBefore(from).length : from, to: end, insert: "" },
  ];
}
