/** Says why a call's arguments were refused. */

import type { Clues } from "../clues.ts";
import { annotationsOf, mentions } from "../code/bindings.ts";
import { leafOf } from "../code/code.ts";
import { appending, hintAt, replacingWord, textOf } from "../code/spans.ts";
import type { Hint } from "../hint.ts";
import { isBoundElsewhere } from "./abi-clash.ts";
import { arrayHint, isArrayParameter } from "./arrays.ts";
import { combinedNumberHint } from "./enums.ts";
import { noneHint } from "./none-arguments.ts";
import { type Attempt, attemptsOf, type Passed, passedIn } from "./passed-arguments.ts";
import { failingLines } from "./python-code.ts";
import { unboundTypeHint, undeclaredBaseHint } from "./registration.ts";
import { rejectedCalls } from "./rejected-calls.ts";

function keywordHint({ member, title, lib, arguments: given, parameters = [] }: Attempt): Hint | undefined {
  const keywords = given.flatMap(({ keyword }) => keyword ?? []);
  if (
    keywords.length === 0 ||
    annotationsOf(member).length > 0 ||
    mentions(
      parameters.map(({ type }) => type),
      "kwargs",
    )
  )
    return undefined;
  const names = parameters.map(({ name }) => name);
  const fits = names.every(Boolean) && keywords.every((keyword) => names.includes(keyword));
  const added = fits ? names.map((name) => `${lib}arg("${name}")`).join(", ") : `${lib}arg("${keywords[0]}")`;
  const message = `${title} takes no keywords, because its binding names no parameters. Add \`${added}\`${fits ? "" : " and the like, one for each parameter,"} to its \`${member.method}\`.`;
  return hintAt(
    member,
    message,
    "Name the parameters",
    fits && given.length === names.length && appending(member.all, `, ${added}`),
  );
}

function lostDefaultHint({
  member,
  title,
  lib,
  arguments: given,
  parameters = [],
  overload,
}: Attempt): Hint | undefined {
  const annotations = annotationsOf(member);
  const isGiven = (index: number) =>
    given.some(({ keyword }, at) => (keyword ? keyword === overload.parameters[index]?.name : at === index));
  const lacking = parameters.filter((_, index) => !isGiven(index) && !overload.parameters[index]?.hasDefault);
  if (lacking.length === 0 || !lacking.every(({ defaultValue }) => defaultValue)) return undefined;
  const spelled = parameters.map(({ name, defaultValue }, index) => {
    const annotation = annotations[index];
    const added = defaultValue && !overload.parameters[index]?.hasDefault ? ` = ${textOf(defaultValue)}` : "";
    return {
      annotation,
      added,
      whole: (annotation ? textOf(annotation) : `${lib}arg(${name ? `"${name}"` : ""})`) + added,
    };
  });
  const all = spelled.map(({ whole }) => whole).join(", ");
  // Any other default may mean something else, or nothing, where the binding is.
  const areLiterals = spelled.every(({ added }) => /^( = (-?[\d.]\S*|true|false|"[^"]*"))?$/.test(added));
  const edits =
    annotations.length > 0
      ? spelled.flatMap(({ annotation, added }) => (annotation && added ? appending(annotation, added) : []))
      : appending(member.all, `, ${all}`);
  const message = `A binding cannot see the default arguments that C++ declares, so ${title} has none for \`${lacking[0]?.name ?? "the rest"}\`. Repeat them in its \`${member.method}\`: \`${all}\`.`;
  return hintAt(member, message, "Add the defaults", areLiterals && edits);
}

function missingSelfHint({ member, title, overload, arguments: given }: Attempt): Hint | undefined {
  const owner = member.owner?.pythonName;
  const hasOneMore = given.length === overload.parameters.length + (overload.isMethod ? 0 : 1);
  if (member.method !== "def" || overload.isMethod || !hasOneMore || leafOf(given[0]?.type ?? "") !== owner)
    return undefined;
  const message = `${title} is bound as a method, and its function does not take the object. Bind it with \`def_static\`, or give it a \`${member.owner?.type} &\` as its first parameter.`;
  return hintAt(member, message, "Use def_static", replacingWord(member, "def_static"));
}

const isInteger = (type: string): boolean => /^(int$|typing\.SupportsInt)/.test(type);
const isFloat = (type: string): boolean => /^(float$|typing\.SupportsFloat)/.test(type);

const INTEGER_TYPES: [RegExp, number][] = [
  [/^(u?int8_t|(un)?signed char)$/, 8],
  [/^(u?int16_t|(unsigned )?short( int)?)$/, 16],
  [/^(u?int32_t|(unsigned )?int|unsigned)$/, 32],
  [/^(u?int64_t|(unsigned )?long long( int)?)$/, 64],
];

/** `isOnlySuspect` stands in for the value, which nanobind does not print. */
function rangeHint(
  { member, title, label, declared, argument }: Passed,
  clues: Clues,
  isOnlySuspect: boolean,
): Hint | undefined {
  const type = declared ? textOf(declared.type).replace(/^const |std::| ?&$/g, "") : "";
  const wordBits = clues.isNative ? 64 : 32;
  const bits = /^(s?size_t|(unsigned )?long( int)?)$/.test(type)
    ? wordBits
    : INTEGER_TYPES.find(([name]) => name.test(type))?.[1];
  if (!bits) return undefined;
  const size = 2n ** BigInt(bits);
  const least = /^(u|size_t)/.test(type) ? 0n : -size / 2n;
  const value = argument.value === undefined ? undefined : BigInt(argument.value);
  if (value === undefined ? !isOnlySuspect : value >= least && value < least + size) return undefined;
  const here = bits === 32 && /size_t|long/.test(type) ? " in WebAssembly" : "";
  return hintAt(
    member,
    `${title} takes ${label} as \`${type}\`, which holds ${least} to ${least + size - 1n}${here}. Pass a number in that range, or widen the type.`,
  );
}

/** Whether its Python type is certain to suit. An integer may still be too large. */
function suits({ argument: { type = "?" }, shown }: Passed): boolean {
  if (shown.type.split(" | ").includes(type === "NoneType" ? "None" : type)) return true;
  if (shown.type === "object") return type !== "NoneType";
  return /^(int|bool)$/.test(type)
    ? isInteger(shown.type) || isFloat(shown.type)
    : type === "float" && isFloat(shown.type);
}

function misfitHint(passed: Passed): Hint | undefined {
  const { code, member, title, label, lib, isNanobind, shown, argument, declared } = passed;
  if (/^(?!std::)[\w() ]+::|^\w+$/.test(shown.type) && declared) {
    const unbound = unboundTypeHint(code, shown.type, `${title} takes`, member);
    if (unbound) return unbound;
  }
  if (shown.type.includes("std::")) return undefined;
  if (argument.type === "NoneType") return noneHint(passed);
  if (/^(numpy\.)?float\d*$/.test(argument.type ?? "") && isInteger(shown.type))
    return hintAt(
      member,
      `${title} takes an integer for ${label}, and never rounds a \`float\`, even a whole one. Pass \`int(...)\`, or divide with \`//\`.`,
    );
  if (isNanobind && argument.type === "bytes" && shown.type === "str")
    return hintAt(
      member,
      `${title} was given \`bytes\` for ${label}, and nanobind makes a C++ string only of a \`str\`. Pass \`.decode()\` of it, or take \`${lib}bytes\` for binary data.`,
    );
  const wanted = code.boundAs(shown.type);
  if (wanted?.isEnum && argument.type === "int") {
    if (isNanobind)
      return combinedNumberHint(
        code,
        wanted,
        `${title} takes a \`${wanted.pythonName}\`, and was given a number`,
      );
    const message = `${title} takes a \`${wanted.pythonName}\` for ${label}, and not a number. Pass \`${wanted.pythonName}(${argument.value})\`, or add \`${lib}implicitly_convertible<int, ${wanted.type}>()\`.`;
    return hintAt(
      member,
      wanted.file.words[wanted.at] === "enum_" ? message : message.replace(/, or add .*/, "."),
    );
  }
  const given = code.boundAs(argument.type ?? "");
  return wanted && given && undeclaredBaseHint(code, given, wanted);
}

/** Of an argument that does not suit. It needs no hint, and clears the others. */
const isPlainlyWrong = ({ code, shown: { type }, argument }: Passed): boolean =>
  /^(str|bool)$/.test(type) ||
  isInteger(type) ||
  isFloat(type) ||
  (!!code.boundAs(type) && /^(str|int|float|list|tuple|dict)$/.test(argument.type ?? ""));

function hintsOf(attempt: Attempt, clues: Clues): Hint[] {
  const all = passedIn(attempt);
  if (!all)
    return [missingSelfHint(attempt) ?? keywordHint(attempt) ?? lostDefaultHint(attempt) ?? []].flat();
  const suspects = all.filter((passed) => !suits(passed));
  if (suspects.some(({ shown }) => isBoundElsewhere(clues, shown.type))) return [];
  const certain = suspects.flatMap((passed) => misfitHint(passed) ?? []);
  if (certain.length > 0) return certain;
  if (suspects.some(isPlainlyWrong)) return [];
  const arrays = all.filter(isArrayParameter).flatMap((passed) => arrayHint(passed, clues) ?? []);
  if (arrays.length > 0) return arrays;
  const integers = all.filter(({ argument, shown }) => argument.type === "int" && isInteger(shown.type));
  // A `char` or a `noconvert` refuses some values of the right type too.
  const isFussy =
    mentions(attempt.member.extras, "noconvert") ||
    all.some(({ shown, declared }) => shown.type === "str" && declared && mentions([declared.type], "char"));
  const isOnlySuspect = suspects.length === 0 && integers.length === 1 && !isFussy;
  return integers.flatMap((passed) => rangeHint(passed, clues, isOnlySuspect) ?? []);
}

/** nanobind warns of these, and then refuses the call, whatever its other arguments. */
const UNUSABLE_OBJECT =
  /attempted to (access an? \w+|initialize an already-initialized) instance|could not transfer ownership/;

export function argumentHints(clues: Clues): Hint[] {
  const calls = rejectedCalls(clues.text);
  if (calls.length === 0) return [];
  const [code, lines] = [clues.code(), failingLines(clues)];
  const hasUnusableObject = UNUSABLE_OBJECT.test(clues.wholeText);
  return calls.flatMap((call) => {
    if (
      hasUnusableObject &&
      call.arguments.some(({ type }) => type && clues.wholeText.includes(`of type '${type}'`))
    )
      return [];
    const attempts = attemptsOf(code, call, lines);
    const misfits = (attempt: Attempt) => passedIn(attempt)?.filter((passed) => !suits(passed)).length ?? 100;
    // The overload that comes closest is the one that was meant.
    const fewest = Math.min(...attempts.map(misfits));
    const closest = attempts.filter((attempt) => misfits(attempt) === fewest);
    return closest.map((attempt) => hintsOf(attempt, clues)).find((hints) => hints.length > 0) ?? [];
  });
}
