/** Code that was written for the other library, or for an earlier release. */

import { isIdentifier } from "../../project/cpp-tokens.ts";
import { mentions, titleOf } from "../code/bindings.ts";
import { leafOf } from "../code/code.ts";
import {
  hintAt,
  inside,
  listAt,
  openingAround,
  outerPlaces,
  partnerOf,
  removingItem,
  replacing,
  replacingWord,
  type Span,
  textOf,
  wordsOf,
} from "../code/spans.ts";
import type { Hint } from "../hint.ts";
import { listOf } from "../library-includes.ts";
import { NANOBIND_RENAMES, NOT_IN_NANOBIND, PYBIND11_RENAMES } from "./other-names.ts";
import type { Problem, Rule } from "./problems.ts";

/** A plain variable and the call of its method at `at`. */
function methodCall({ file, at }: Problem, opening = at + 1): { receiver: string; call: Span } | undefined {
  const receiver = file.words[at - 2] ?? "";
  const isPlain =
    file.words[at - 1] === "." && isIdentifier(receiver) && !/^[.>:]$/.test(file.words[at - 3] ?? "");
  return isPlain ? { receiver, call: { file, from: at - 2, to: partnerOf(file, opening) + 1 } } : undefined;
}

function castMethod(problem: Problem): Hint {
  const { file, at, lib } = problem;
  const found = methodCall(problem, partnerOf(file, at + 1) + 1);
  const cast = `${lib}cast<${textOf(inside(file, at + 1))}>(${found?.receiver ?? "..."})`;
  return hintAt(
    problem,
    `In nanobind, \`cast\` is a function and not a method. Write \`${cast}\`.`,
    `Use ${lib}cast`,
    found && replacing(found.call, cast),
  );
}

function unknownName(problem: Problem, name = "", library = ""): Hint | undefined {
  const { code, file, at, lib } = problem;
  const isNanobind = library === "nanobind";
  if (file.words[at] !== name) return undefined;
  if (isNanobind && name === "cast" && file.words[at + 1] === "<") return castMethod(problem);
  const advice = isNanobind && NOT_IN_NANOBIND.get(name);
  if (advice) return hintAt(problem, `nanobind has no \`${name}\`. ${advice.replaceAll("nb::", lib)}`);
  const renames = isNanobind ? NANOBIND_RENAMES : PYBIND11_RENAMES;
  if (!renames.has(name)) return undefined;
  // The compiler stops at the first wrong name in a chain of calls, so the file's others are put right with it.
  const uses = name.startsWith("def_")
    ? code.members.filter((member) => member.file === file && renames.has(member.method))
    : [problem];
  const names = [...new Set(uses.map((use) => file.words[use.at] ?? ""))];
  const renamed = (old: string) => renames.get(old) ?? old;
  const message = `This release of ${library} has ${listOf(names.map(renamed))} in place of ${listOf(names)}.`;
  return hintAt(
    uses[0],
    message,
    `Use ${renamed(names[0] ?? name)}`,
    uses.map((use) => replacingWord(use, renamed(file.words[use.at] ?? ""))),
  );
}

function annotationWithArgument({ file, at, isNanobind }: Problem): Hint | undefined {
  const method = file.words[at - 2] ?? "";
  if (!isNanobind || !/^(none|noconvert)$/.test(method) || file.words[at - 3] !== ".") return undefined;
  const call = { file, from: at - 3, to: partnerOf(file, at - 1) + 1 };
  const value = textOf(inside(file, at - 1));
  const cure =
    { true: `Write \`.${method}()\` for \`${textOf(call)}\`.`, false: `Leave \`${textOf(call)}\` out.` }[
      value
    ] ?? `Write \`.${method}()\` or leave it out, and choose between the two bindings with an \`if\`.`;
  const edit = /^(true|false)$/.test(value) && replacing(call, value === "true" ? `.${method}()` : "");
  return hintAt(
    { file, at },
    `Since nanobind 3, \`.${method}()\` takes no argument. ${cure}`,
    "Update it",
    edit,
  );
}

function anyInShape({ file, at, lib }: Problem): Hint | undefined {
  const shape = file.words.lastIndexOf("shape", at);
  const axes = shape >= 0 && partnerOf(file, shape + 1) > at ? listAt(file, shape + 1) : [];
  const open = axes.filter((axis) => wordsOf(axis).at(-1) === "any");
  const message = `Since nanobind 2, an axis of any size is \`-1\` in a shape, and \`${lib}any\` means \`typing.Any\`. Write \`-1\`.`;
  return open.length > 0
    ? hintAt(
        { file, at },
        message,
        "Write -1",
        open.map((axis) => replacing(axis, "-1")),
      )
    : undefined;
}

function trampolineSize({ file, at }: Problem): Hint | undefined {
  const [base, size] = file.words[at] === "NB_TRAMPOLINE" ? listAt(file, at + 1) : [];
  return (
    base &&
    size &&
    hintAt(
      { file, at },
      `Since nanobind 3, a trampoline needs no size. Write \`NB_TRAMPOLINE(${textOf(base)})\`.`,
      "Remove the size",
      removingItem(size),
    )
  );
}

function noneInConditional({ file, at, lib }: Problem): Hint | undefined {
  const opening = openingAround({ file, at });
  const rest = outerPlaces({ file, from: at, to: opening === undefined ? at : inside(file, opening).to });
  const end = rest.find((each) => /^[;,]$/.test(file.words[each] ?? "")) ?? Number.POSITIVE_INFINITY;
  const none = rest.find((each) => each < end && file.words[each] === "none" && file.words[each + 1] === "(");
  const cure = `${lib}object(${lib}none())`;
  const message = `Since nanobind 3, \`${lib}none()\` has a type of its own, which \`?:\` cannot mix with another. Write \`${cure}\`.`;
  return hintAt(
    { file, at },
    message,
    "Convert it",
    none !== undefined &&
      file.words[none - 1] === ":" &&
      replacing({ file, from: none - 3, to: none + 3 }, cure),
  );
}

function computedPolicy({ member, lib }: Problem): Hint | undefined {
  const cure = `Write one such as \`${lib}rv_policy::copy\` in the \`def\` itself, or keep it in a \`constexpr auto\`.`;
  return (
    member &&
    hintAt(
      member,
      `Since nanobind 3, the policy of \`${titleOf(member)}\` has to be known as it is compiled. ${cure}`,
    )
  );
}

function extraClassArguments({ code, binding }: Problem): Hint | undefined {
  if (!binding) return undefined;
  const others = binding.templateArguments.slice(1);
  const holder = others.find((each) => mentions([each], "shared_ptr") || mentions([each], "unique_ptr"));
  if (holder) {
    const header = `nanobind/stl/${mentions([holder], "shared_ptr") ? "shared" : "unique"}_ptr.h`;
    const message = `nanobind has no holders, so take \`${textOf(holder)}\` out of the \`class_\` of \`${binding.type}\`. With \`<${header}>\` included, functions can still take and return one.`;
    return hintAt(binding, message, "Remove the holder", removingItem(holder));
  }
  const bases = code.definitionOf(binding.type, binding.file)?.bases.map(textOf) ?? [];
  const named = others.map(textOf).filter((name) => bases.some((base) => leafOf(base) === leafOf(name)));
  const message = `nanobind binds only one base of a class, and \`${binding.type}\` names ${listOf(named)}. Keep the one that comes first in C++, and bind the methods of the rest on \`${binding.type}\` itself.`;
  return named.length > 1 ? hintAt(binding, message) : undefined;
}

function factoryInInit({ code, file, at, lib, isNanobind }: Problem): Hint | undefined {
  const member = code.members.find((each) => each.file === file && each.target?.from === at);
  const init = file.words.indexOf("init", at);
  if (!isNanobind || !member || init < 0) return undefined;
  const message = `nanobind's \`init\` takes only types. For a function that makes a \`${member.owner?.type ?? "new object"}\`, write \`${lib}new_(...)\`, or bind an \`__init__\` that constructs it in place.`;
  return hintAt(member, message, `Use ${lib}new_`, replacingWord({ file, at: init }, "new_"));
}

const PYBIND11_SUCCESSORS: Record<string, string> = { get_type: "type::handle_of", str: "str" };

function deprecatedMethod(problem: Problem, name = ""): Hint | undefined {
  const found = problem.isNanobind ? undefined : methodCall(problem);
  if (!found) return undefined;
  const successor = `${problem.lib}${PYBIND11_SUCCESSORS[name]}(${found.receiver})`;
  return hintAt(
    problem,
    `pybind11 has replaced \`${textOf(found.call)}\` with \`${successor}\`.`,
    "Update it",
    replacing(found.call, successor),
  );
}

export const PORTING_RULES: Rule[] = [
  [/^no (?:member|type|template) named '(\w+)' in (?:namespace )?'(nanobind|pybind11)\b/, unknownName],
  [/^too many arguments to function call, expected 0, have 1/, annotationWithArgument],
  [/^template argument for non-type template parameter must be an expression/, anyInShape],
  [/the NB_TRAMPOLINE size argument is obsolete/, trampolineSize],
  [/^incompatible operand types \(.*'\w+::none'/, noneInConditional],
  [/require a compile-time return value policy tag/, computedPolicy],
  [/class_<> was invoked with extra arguments/, extraClassArguments],
  [
    /^no viable constructor or deduction guide for deduction of template arguments of '(?:\w+::)?init'/,
    factoryInInit,
  ],
  [/^'(get_type|str)' is deprecated: (?:Call|Use) py::/, deprecatedMethod],
];
