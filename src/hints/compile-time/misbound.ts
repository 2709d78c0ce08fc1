/** Bindings that do not fit what they bind. */

import { counted } from "../../base/words.ts";
import { annotationsOf, mentions, titleOf } from "../code/bindings.ts";
import { callableOf, functionsNamedBy, overloadsAmong, parameterTypesOf } from "../code/callables.ts";
import { leafOf } from "../code/code.ts";
import { hintAt, listAt, replacing, replacingWord, textOf, wordsOf } from "../code/spans.ts";
import type { Hint } from "../hint.ts";
import { listOf } from "../library-includes.ts";
import { addingToTemplate, hasRelatives, holderOf, spelledType } from "../run-time/registration.ts";
import type { Problem, Rule } from "./problems.ts";

const either = (items: string[]): string =>
  new Intl.ListFormat("en-GB", { type: "disjunction" }).format(
    items.slice(0, 4).map((item) => `\`${item}\``),
  );

function overloaded({ code, member, lib }: Problem): Hint | undefined {
  for (const target of member?.target ? [member.target, ...member.extras.slice(0, 1)] : []) {
    const overloads = functionsNamedBy(code, target);
    if (overloads.length < 2) continue;
    const casts = overloads.map(
      (each) =>
        `${lib}overload_cast<${parameterTypesOf(each)}>(${textOf(target)}${each.isConst ? `, ${lib}const_` : ""})`,
    );
    return hintAt(
      member,
      `\`${textOf(target)}\` names ${overloads.length} overloads. Choose one for each \`${member?.method}\`, with ${either(casts)}.`,
    );
  }
  return undefined;
}

function annotationCount({ code, member, lib }: Problem): Hint | undefined {
  if (!member) return undefined;
  const callable = callableOf(code, member);
  const isFunction =
    member.target && !mentions([member.target], "init") && !mentions([member.target], "new_");
  const first = callable?.parameters[0];
  const takesSelf =
    isFunction &&
    member.method === "def" &&
    first &&
    member.owner &&
    (wordsOf(member.target ?? member.all)[0] === "[" || !mentions([member.target ?? member.all], ":"));
  const count = callable && callable.parameters.length - (takesSelf ? 1 : 0);
  const given = annotationsOf(member).length;
  const facts =
    count === undefined || count === given
      ? `has ${counted(given, "annotation")}`
      : `has ${counted(count, "parameter")} and ${counted(given, "annotation")}`;
  return hintAt(
    member,
    `\`${titleOf(member)}\` ${facts}. Give one \`${lib}arg\` for every parameter${member.owner ? " but `self`" : ""}, in order, or give none.`,
  );
}

function noSuchConstructor({ code, member, lib }: Problem, type = ""): Hint | undefined {
  const definition = code.definitionOf(member?.owner?.type, member?.file);
  if (!member?.target || member.name !== "__init__" || !mentions([member.target], "init") || !definition)
    return undefined;
  if (leafOf(type) !== definition.name) {
    const trampoline = code.definitionOf(type, member.file);
    if (
      !trampoline ||
      !mentions(member.owner?.templateArguments ?? [], trampoline.name) ||
      mentions([trampoline.body], "using") ||
      mentions([trampoline.body], "NB_TRAMPOLINE")
    )
      return undefined;
    const line = `using ${definition.name}::${definition.name};`;
    return hintAt(
      trampoline,
      `The trampoline \`${trampoline.name}\` lacks the constructors of \`${definition.name}\`. Add \`${line}\` to its public part.`,
    );
  }
  const inits = overloadsAmong(code.functionsOf(definition.name, definition))
    .map(parameterTypesOf)
    .filter((types) => !types.includes(definition.name))
    .map((types) => `${lib}init<${types}>()`);
  if (inits.length === 0 || inits.includes(textOf(member.target))) return undefined;
  return hintAt(
    member,
    `\`${definition.name}\` has no constructor that fits \`${textOf(member.target)}\`, which has to list the constructor's parameter types. Write ${either(inits)}.`,
  );
}

function abstractClass({ member, diagnostic, isNanobind }: Problem, type = ""): Hint | undefined {
  const owner = member?.owner;
  if (member?.name !== "__init__" || !owner) return undefined;
  const methods = diagnostic.notes.flatMap(
    ({ message }) => /^unimplemented pure virtual method '(.*?)'/.exec(message)?.[1] ?? [],
  );
  const pure = methods.length > 0 ? listOf(methods) : "the pure virtual methods";
  const macro = isNanobind ? "NB_OVERRIDE_PURE" : "PYBIND11_OVERRIDE_PURE";
  if (leafOf(type) !== owner.type)
    return hintAt(
      member,
      `The trampoline \`${leafOf(type)}\` has to override ${pure} too, with \`${macro}\`.`,
    );
  return hintAt(
    member,
    `\`${owner.type}\` is abstract, because of ${pure}, so \`init\` cannot make one. Leave the constructor out, or let Python derive from it: write a trampoline class that uses \`${macro}\`, and name it in \`class_<${spelledType(owner)}, ...>\`.`,
  );
}

function unassignable({ member, isNanobind }: Problem): Hint | undefined {
  const isStatic = member?.method.endsWith("_static");
  if (!member?.target || !/^def_(rw|readwrite)/.test(member.method)) return undefined;
  const field = textOf(member.target).replace("&", "");
  const readOnly = `${isNanobind ? "def_ro" : "def_readonly"}${isStatic ? "_static" : ""}`;
  return hintAt(
    member,
    `\`${member.method}\` assigns to \`${field}\`, which does not allow that. Bind it with \`${readOnly}\`.`,
    `Use ${readOnly}`,
    replacingWord(member, readOnly),
  );
}

function onlyDeclared({ member, binding, file, library }: Problem, type = ""): Hint | undefined {
  const spot = member ?? binding;
  return (
    spot &&
    hintAt(
      spot,
      `\`${leafOf(type)}\` is only declared in ${file.path}, and ${library} needs its definition even for a pointer or a reference. Include the header that defines it, or wrap the pointer in a struct of your own.`,
    )
  );
}

function hiddenDestructor({ binding, isNanobind, lib }: Problem, type = ""): Hint | undefined {
  if (!binding || isNanobind || holderOf(binding) || binding.type !== leafOf(type)) return undefined;
  const holder = `std::unique_ptr<${spelledType(binding)}, ${lib}nodelete>`;
  const message = `pybind11 deletes the objects that it holds, and the destructor of \`${binding.type}\` is not public. Add \`${holder}\` to its \`class_\`.`;
  return hintAt(binding, message, "Add the holder", addingToTemplate(binding, holder));
}

function sharesItself({ code, binding, diagnostic }: Problem): Hint | undefined {
  if (
    !binding ||
    holderOf(binding) ||
    !diagnostic.notes.some(({ message }) => message.includes("init_holder<"))
  )
    return undefined;
  const holder = `std::shared_ptr<${spelledType(binding)}>`;
  const message = `\`${binding.type}\` derives from \`std::enable_shared_from_this\`, so a \`std::shared_ptr\` has to hold it. Add \`${holder}\` to its \`class_\`.`;
  return hintAt(
    binding,
    message,
    "Add the holder",
    !hasRelatives(code, binding) && addingToTemplate(binding, holder),
  );
}

function commaInMacro({ file, at }: Problem): Hint | undefined {
  if (!/^PYBIND11_OVER(RIDE|LOAD)/.test(file.words[at] ?? "")) return undefined;
  const types = listAt(file, at + 1)
    .slice(0, 2)
    .filter((type) => wordsOf(type)[0] !== "PYBIND11_TYPE" && mentions([type], ","));
  const wrapped = types.map((type) => `PYBIND11_TYPE(${textOf(type)})`);
  const message = `\`${file.words[at]}\` is a macro, so it takes the comma in a type for the end of an argument. Write ${listOf(wrapped)}.`;
  return types.length > 0
    ? hintAt(
        { file, at },
        message,
        "Wrap the type",
        types.map((type, index) => replacing(type, wrapped[index] ?? "")),
      )
    : undefined;
}

export const MISBOUND_RULES: Rule[] = [
  [/^no matching member function for call to 'def/, overloaded],
  [/number of (?:nb::arg|argument) annotations (?:must|does not) match/, annotationCount],
  [/^no matching constructor for initialization of (?:'\w+' \(aka )?'([\w:]+)/, noSuchConstructor],
  [/^allocating an object of abstract class type (?:'\w+' \(aka )?'([\w:]+)/, abstractClass],
  [
    /^(?:read-only variable is not assignable|cannot assign to .* const-qualified|no viable overloaded '=')/,
    unassignable,
  ],
  [/^'typeid' of incomplete type (?:'\w+' \(aka )?'([\w:]+)/, onlyDeclared],
  [/^calling a (?:private|protected) destructor of class '([\w:]+)/, hiddenDestructor],
  [/^no matching constructor for initialization of 'holder_type'/, sharesItself],
  [/^(?:expected|too few template arguments)/, commaInMacro],
];
