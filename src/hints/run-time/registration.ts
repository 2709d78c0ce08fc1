/** Types that are not bound, are bound twice, or are bound with the wrong bases or holder. */

import type { Clues } from "../clues.ts";
import { orderOf } from "../code/binding-order.ts";
import { mentions, type TypeBinding, titleOf } from "../code/bindings.ts";
import { callableOf } from "../code/callables.ts";
import { type Code, theOnly } from "../code/code.ts";
import { typeNameOf } from "../code/declarations.ts";
import { appending, hintAt, inside, placeOf, type Spot, textOf, wordsOf } from "../code/spans.ts";
import type { Edit, Hint } from "../hint.ts";
import { matchesIn } from "../matches.ts";
import { isBoundElsewhere } from "./abi-clash.ts";
import { failingLines, usesName } from "./python-code.ts";

export const spelledType = ({ templateArguments: [type] }: TypeBinding): string => (type ? textOf(type) : "");

export function addingToTemplate({ templateArguments }: TypeBinding, added: string): Edit | undefined {
  const last = templateArguments.at(-1);
  return last && appending(last, `, ${added}`);
}

export const holderOf = ({ file, at, templateArguments }: TypeBinding): string | undefined =>
  file.words[at] === "classh"
    ? "smart_holder"
    : ["smart_holder", "shared_ptr", "unique_ptr"].find((holder) =>
        mentions(templateArguments.slice(1), holder),
      );

/** Whether it has bound bases or children, all of which would need the same holder. */
export const hasRelatives = (code: Code, binding: TypeBinding): boolean =>
  binding.templateArguments.length > 1 ||
  code.types.some((other) => other !== binding && mentions(other.templateArguments, binding.type ?? ""));

/** A signature shows a type by its C++ name if nothing has bound it. */
export function unboundTypeHint(
  code: Code,
  shown: string,
  subject: string,
  spot: Spot | undefined,
): Hint | undefined {
  const definition = code.definitionOf(shown, spot?.file);
  if (!definition || shown.includes("<") || code.bindingsOf(shown).length > 0) return undefined;
  const { lib } = code.dialectOf(spot?.file);
  const type = shown.replaceAll("(anonymous namespace)::", "");
  const binding = `${lib}${definition.keyword === "enum" ? "enum_" : "class_"}<${type}>(m, "${definition.name}")`;
  return hintAt(
    spot ?? definition,
    `${subject} a \`${type}\`, which Python does not know. Bind it, as with \`${binding}\`, or import the module that does.`,
  );
}

export function undeclaredBaseHint(code: Code, child: TypeBinding, base: TypeBinding): Hint | undefined {
  const bases = code.definitionOf(child.type, child.file)?.bases ?? [];
  const derives = bases.some(
    (each) => typeNameOf(each) === base.type && !/^(private|protected)/.test(textOf(each)),
  );
  const isDeclared =
    mentions(child.templateArguments.slice(1), base.type ?? "") ||
    mentions(child.arguments.slice(2), base.variable ?? " ");
  if (!derives || isDeclared) return undefined;
  const message = `\`${child.type}\` derives from \`${base.type}\` in C++, but its binding does not say so, and Python sees two unrelated classes. Write \`class_<${spelledType(child)}, ${spelledType(base)}>\`.`;
  const isSimple = bases.length === 1 && holderOf(child) === holderOf(base) && orderOf(code)(base, child);
  return hintAt(
    child,
    message,
    "Name the base class",
    isSimple && addingToTemplate(child, spelledType(base)),
  );
}

function unboundResultHints(clues: Clues): Hint[] {
  const results = matchesIn(
    clues.text,
    /return value to a Python type! The signature was\n\s{0,40}(\w*)\(.{0,2000}?\) -> (.{1,300})/g,
  );
  return results.flatMap(([, name, result = ""]) => {
    const [code, lines] = [clues.code(), failingLines(clues)];
    const member = theOnly(
      code.members.filter((each) =>
        name ? each.name === name : usesName(lines, each.name) && each.name !== "__init__",
      ),
    );
    const subject = member ? `\`${titleOf(member)}\` returns` : "The function returns";
    const types = result.includes("std::")
      ? []
      : (result.replaceAll("(anonymous namespace)::", "").match(/[\w:.]*\w/g) ?? []);
    return types
      .filter((type) => !type.includes(".") && !isBoundElsewhere(clues, type))
      .flatMap((type) => unboundTypeHint(code, type, subject, member) ?? []);
  });
}

export function boundTwiceHints({ text, code }: Clues): Hint[] {
  const errors = matchesIn(
    text,
    /nanobind: type '(\w+)' was already registered/g,
    /generic_type: type "(\w+)" is already registered/g,
  );
  return errors.flatMap(([, name]) => {
    const second = code().types.findLast(({ pythonName }) => pythonName === name);
    const first = code()
      .bindingsOf(second?.type)
      .find(
        (other) =>
          other !== second &&
          second &&
          spelledType(other).replace(/^[\w:]*::/, "") === spelledType(second).replace(/^[\w:]*::/, ""),
      );
    if (!second || !first) return [];
    const { lib, isNanobind } = code().dialectOf(second.file);
    const cure =
      first.pythonName === name
        ? `Bind it once, and have any other module import that one${isNanobind ? "" : `, or mark each with \`${lib}module_local()\``}.`
        : `For a second name, write \`m.attr("${name}") = m.attr("${first.pythonName}")\`.`;
    return hintAt(
      second,
      `\`${second.type}\` is also bound at ${placeOf(first)}, and a C++ type can be bound only once in an interpreter. ${cure}`,
    );
  });
}

function holderMismatchHints({ text, code }: Clues): Hint[] {
  const errors = matchesIn(
    text,
    /generic_type: type "(\w+)" (has|does not have) a non-default holder type while its base "(.{1,300}?)"/g,
  );
  return errors.flatMap(([, name = "", verb, baseType]) => {
    const [child, base] = [code().boundAs(name), theOnly(code().bindingsOf(baseType))];
    if (!child || !base) return [];
    const [holding, lacking] = verb === "has" ? [child, base] : [base, child];
    const holder =
      holderOf(holding) === "shared_ptr"
        ? `std::shared_ptr<${spelledType(lacking)}>`
        : holderOf(holding) === "smart_holder" && `${code().dialectOf(lacking.file).lib}smart_holder`;
    const message = `\`${child.type}\` and its base \`${base.type}\` need the same kind of holder, and only \`${holding.type}\` names one. Add ${holder ? `\`${holder}\`` : "it"} to the \`class_\` of \`${lacking.type}\`.`;
    return hintAt(
      lacking,
      message,
      "Add the holder",
      !!holder && !holderOf(lacking) && addingToTemplate(lacking, holder),
    );
  });
}

/** The classes without a sharing holder that the called functions put in a `shared_ptr`. */
function sharedTypes(clues: Clues): TypeBinding[] {
  const [code, lines] = [clues.code(), failingLines(clues)];
  const shared = ["shared_ptr", "make_shared"]
    .flatMap((word) => code.spotsOf(word))
    .map(({ file, at }) => typeNameOf(inside(file, at + 1)));
  const all = code.types.filter((type) => shared.includes(type.type) && !/^s/.test(holderOf(type) ?? ""));
  const called = code.members
    .filter(({ name }) => usesName(lines, name))
    .flatMap((member) => callableOf(code, member) ?? []);
  const words = called.flatMap(({ result, body, parameters }) =>
    [result, body ?? [], parameters.map(({ type }) => type)].flat().flatMap(wordsOf),
  );
  const inCall = all.filter(({ type = "" }) => words.includes(type));
  return inCall.length > 0 ? inCall : all.length === 1 ? all : [];
}

function missingHolderHints(clues: Clues): Hint[] {
  const { text, code } = clues;
  const isShared =
    /Unable to convert std::shared_ptr<T> to Python|Unable to load a custom holder type from a default-holder/.test(
      text,
    );
  const unique = matchesIn(text, /requires `py::class_<T, py::smart_holder>` \(with T = (.{1,300})\)/g);
  const needs = [
    ...(isShared ? sharedTypes(clues) : []).map((binding) => ({
      binding,
      use: "shared through a `std::shared_ptr`",
    })),
    ...unique
      .flatMap(([, type]) => code().bindingsOf(type))
      .map((binding) => ({ binding, use: "handed to a `std::unique_ptr`" })),
  ];
  return needs.map(({ binding, use }) => {
    // A `shared_ptr` holder works in every release, and `smart_holder` only from 3.0 on.
    const holder = use.includes("shared")
      ? `std::shared_ptr<${spelledType(binding)}>`
      : `${code().dialectOf(binding.file).lib}smart_holder`;
    const message = `A \`${binding.type}\` cannot be ${use} with the holder that it is bound with. Write \`class_<${spelledType(binding)}, ${holder}>\`.`;
    return hintAt(
      binding,
      message,
      "Add the holder",
      !hasRelatives(code(), binding) && addingToTemplate(binding, holder),
    );
  });
}

export const registrationHints = (clues: Clues): Hint[] =>
  [unboundResultHints, holderMismatchHints, missingHolderHints].flatMap((find) => find(clues));
