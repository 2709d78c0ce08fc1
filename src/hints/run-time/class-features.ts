/** What any Python class can do, and a bound class only if its binding asks. */

import { distance } from "fastest-levenshtein";
import type { Clues } from "../clues.ts";
import { isProperty, type TypeBinding, titleOf } from "../code/bindings.ts";
import type { Code } from "../code/code.ts";
import {
  findOuter,
  hintAt,
  insertingAfter,
  replacingWord,
  startOfStatement,
  wordsOf,
} from "../code/spans.ts";
import type { Hint } from "../hint.ts";
import { matchesIn } from "../matches.ts";
import { failingLines, usesName } from "./python-code.ts";

type Explain = (code: Code, binding: TypeBinding, clues: Clues, name?: string) => Hint | undefined;

function tagHint(code: Code, binding: TypeBinding, opening: string, tag: string): Hint {
  const added = `${code.dialectOf(binding.file).lib}${tag}()`;
  const edit = insertingAfter({ file: binding.file, at: binding.closing - 1 }, `, ${added}`);
  return hintAt(binding, `${opening} \`${added}\` to its \`class_\`.`, `Add ${added}`, edit);
}

const newAttribute: Explain = (code, binding, _, name = "") => {
  // Python itself suggests the name that a typing mistake missed.
  if (
    code.membersOf(binding).some((member) => distance(member.name ?? "", name) <= (name.length > 3 ? 1 : 0))
  )
    return undefined;
  const opening = `A \`${binding.pythonName}\` has only the attributes that are bound, and \`${name}\` is not one. Bind it, or allow new ones by adding`;
  return tagHint(code, binding, opening, "dynamic_attr");
};

const weakReference: Explain = (code, binding) =>
  tagHint(code, binding, `For weak references to a \`${binding.pythonName}\`, add`, "is_weak_referenceable");

const WRITABLE: Record<string, string> = {
  def_ro: "def_rw",
  def_readonly: "def_readwrite",
  def_prop_ro: "def_prop_rw",
  def_property_readonly: "def_property",
};

const noSetter: Explain = (code, binding, clues) => {
  const lines = failingLines(clues).map((line) => ({ ...line, source: line.source.split("=")[0] ?? "" }));
  const member = code
    .membersOf(binding)
    .find((each) => isProperty(each) && WRITABLE[each.method] && usesName(lines, each.name));
  const writable = member && WRITABLE[member.method];
  if (!member || !writable) return undefined;
  const isField = !writable.includes("prop");
  const body = code.definitionOf(binding.type, binding.file)?.body;
  const field = body && member.target && findOuter(body, wordsOf(member.target).at(-1) ?? "");
  const type =
    body && field
      ? wordsOf({ ...body, from: startOfStatement({ file: body.file, at: field }), to: field })
      : [];
  if (isField && type.includes("const")) return undefined;
  const message = `\`${titleOf(member)}\` is bound with \`${member.method}\`. To assign to it, bind it with \`${writable}\`${isField ? "" : " and a setter"}.`;
  return hintAt(
    member,
    message,
    `Use ${writable}`,
    isField && type.length > 0 && !type.includes("unique_ptr") && replacingWord(member, writable),
  );
};

const pickling: Explain = (code, binding) => {
  const { isNanobind, lib } = code.dialectOf(binding.file);
  const methods = isNanobind
    ? "`__getstate__`, and a `__setstate__` that constructs the object in place"
    : `\`${lib}pickle(get_state, set_state)\``;
  return hintAt(
    binding,
    `\`pickle\` and \`copy\` cannot see the C++ state of a \`${binding.pythonName}\`. Bind ${methods}. For \`copy\` alone, \`__copy__\` and \`__deepcopy__\` will do.`,
  );
};

const hashing: Explain = (code, binding) => {
  const comparesItself = code
    .membersOf(binding)
    .some(({ name, target }) => name === "__eq__" || (target && /self==/.test(wordsOf(target).join(""))));
  const message = `\`${binding.pythonName}\` binds \`__eq__\`, which takes the default hash away. Bind a \`__hash__\` that agrees with it.`;
  return comparesItself ? hintAt(binding, message) : undefined;
};

const FEATURES: [RegExp, Explain][] = [
  [/AttributeError: '([\w.]+)' object has no attribute '(\w+)' and no __dict__/g, newAttribute],
  [/TypeError: cannot create weak reference to '([\w.]+)' object/g, weakReference],
  [/AttributeError: property (?:'\w*' )?of '([\w.]+)' object has no setter/g, noSetter],
  [/TypeError: cannot pickle '([\w.]+)' object/g, pickling],
  [/TypeError: (?:cannot use .{1,300}? \()?unhashable type: '([\w.]+)'/g, hashing],
];

export const classFeatureHints = (clues: Clues): Hint[] =>
  FEATURES.flatMap(([error, explain]) =>
    matchesIn(clues.text, error).flatMap(([, type = "", name]) => {
      const binding = clues.code().boundAs(type);
      return (binding && !binding.isEnum && explain(clues.code(), binding, clues, name)) || [];
    }),
  );
