import type { Clues } from "../clues.ts";
import { movingAbove, orderOf } from "../code/binding-order.ts";
import { annotationsOf, type Member, titleOf } from "../code/bindings.ts";
import { parametersOf } from "../code/callables.ts";
import { type Code, leafOf } from "../code/code.ts";
import { typeNameOf } from "../code/declarations.ts";
import { findOuter, hintAt, listAt, placeOf, type Span, wordsOf } from "../code/spans.ts";
import type { Hint } from "../hint.ts";

const MOST_DEFAULTS = 2000;

interface Default {
  member: Member;
  name: string;
  value: string[];
  /** Of its parameter. */
  type(): Span | undefined;
}

function defaultsOf(code: Code, member: Member): Default[] {
  return annotationsOf(member).flatMap((annotation, index, { length }) => {
    const { file, from } = annotation;
    const words = wordsOf(annotation);
    const equals = findOuter(annotation, "=");
    const value =
      equals === undefined
        ? words.includes("arg_v") && listAt(file, from + words.indexOf("("))[1]
        : { ...annotation, from: equals + 1 };
    const name = words.find((word) => word.startsWith('"'))?.slice(1, -1) ?? "";
    const type = () => parametersOf(code, member, length)?.[index]?.type;
    return value ? [{ member, name, value: wordsOf(value), type }] : [];
  });
}

/** The user's own class or enum that a default is. Literals, `None` and null pointers are none. */
function typeOf(code: Code, { member, value, type }: Default): string | undefined {
  if (/^[^A-Za-z_:]|^(true|false|std)$/.test(value[0] ?? "") && !value.includes("{")) return undefined;
  if (value.some((word) => /^(none|nullptr|nullopt|NULL)$/.test(word))) return undefined;
  const spelled = value.findLast((word, at) => {
    const next = value[at + 1] ?? "";
    if (!/^\w/.test(word) || !/^[({:]$/.test(next)) return false;
    const isEnum =
      code.bindingsOf(word)[0]?.isEnum ?? code.definitionOf(word, member.file)?.keyword === "enum";
    return next === ":" ? isEnum : code.bindingsOf(word).length > 0 || !!code.definitionOf(word, member.file);
  });
  const declared = type();
  const parameter = declared && typeNameOf(declared);
  // A number may be worked out from an enumerator.
  if (parameter && /^(u?int\w*|unsigned|long|size_t|bool|float|double)$/.test(parameter)) return undefined;
  return (
    spelled ?? (code.bindingsOf(parameter).length > 0 || code.definitionOf(parameter) ? parameter : undefined)
  );
}

/** Whether a type with no binding in sight is unbound, and not converted or bound by a template. */
function isUnbound(code: Code, type: string, text: string): boolean {
  const named = /could not convert default argument '(.{1,500}?)'/.exec(text)?.[1];
  if (named) return leafOf(named) === type;
  const hasCasters = ["type_caster", "bind_vector", "bind_map"].some((word) => code.spotsOf(word).length > 0);
  const isAtImport = /ImportError: (std::bad_cast|arg\(\))/.test(text);
  return isAtImport && !hasCasters && code.types.every((each) => code.definitionOf(each.type, each.file));
}

/** nanobind says only `std::bad_cast`, and pybind11 names no default in a release build. */
export function defaultArgumentHints({ text, code: read }: Clues): Hint[] {
  if (!/could not convert default argument|std::bad_cast/.test(text)) return [];
  const code = read();
  const isBefore = orderOf(code);
  const defaults = code.members.flatMap((member) => defaultsOf(code, member)).slice(0, MOST_DEFAULTS);
  const firstUses = new Map<string, Hint>();
  for (const each of defaults) {
    const { member, name } = each;
    const type = typeOf(code, each);
    if (!type || firstUses.has(type)) continue;
    const bindings = code.bindingsOf(type);
    const [binding] = bindings;
    const opening = `The default for \`${name}\` in \`${titleOf(member)}\` is a \`${type}\``;
    const cure = `A default is converted to Python as the function is bound, so bind \`${type}\` first.`;
    if (binding && bindings.every((other) => isBefore(member, other))) {
      const message = `${opening}, which is bound later (${placeOf(binding)}). ${cure}`;
      // The statements that fill an enum in through its variable would stay behind.
      const edits = !(binding.isEnum && binding.variable) && movingAbove(code, binding, member);
      firstUses.set(type, hintAt(member, message, `Bind ${type} first`, edits));
    } else if (!binding && isUnbound(code, type, text)) {
      firstUses.set(type, hintAt(member, `${opening}, which is not bound. ${cure}`));
    }
  }
  return [...firstUses.values()];
}
