import { positionAt } from "../../project/cpp-tokens.ts";
import type { Clues } from "../clues.ts";
import { type Member, mentions, type TypeBinding, titleOf } from "../code/bindings.ts";
import { callableOf } from "../code/callables.ts";
import { type Code, leafOf, theOnly } from "../code/code.ts";
import { findOuter, hintAt, holds, listAt, replacing, textOf, wordsOf } from "../code/spans.ts";
import type { Edit, Hint } from "../hint.ts";
import { headersOf } from "../library-includes.ts";
import { matchesIn } from "../matches.ts";
import { failingLines, scriptsOf, usesName } from "./python-code.ts";
import { spelledType } from "./registration.ts";

/** The bound type and its bases, any of which a parameter may name. */
const namesOf = (binding: TypeBinding): string[] =>
  binding.templateArguments.flatMap(wordsOf).filter((word) => /^\w/.test(word));

function takersOf(code: Code, binding: TypeBinding): Member[] {
  const names = namesOf(binding).filter((name) => code.bindingsOf(name).length > 0);
  return code.members.filter((member) =>
    callableOf(code, member)?.parameters.some(
      ({ type }) => mentions([type], "unique_ptr") && names.some((name) => mentions([type], name)),
    ),
  );
}

function givenAwayHint(clues: Clues, binding: TypeBinding): Hint {
  const code = clues.code();
  const takers = takersOf(code, binding);
  const lines = failingLines(clues);
  const calls = scriptsOf(clues).flatMap(({ file, text }) =>
    takers.slice(0, 20).flatMap((taker) => {
      const called = titleOf(taker).replace(/.*\./, "").replace(/\W/g, "");
      return matchesIn(text, new RegExp(`\\b${called}\\((?:\\w+=)?(\\w+)[,)]`, "g")).map(
        ({ 1: variable, index }) => ({ taker, variable, file, line: positionAt(text, index).line }),
      );
    }),
  );
  const earlier = calls.filter((call) =>
    lines.some(({ file, line }) => file === call.file && line >= call.line),
  );
  const call = earlier.findLast(({ variable }) => usesName(lines, variable)) ?? earlier.at(-1);
  const taker = call?.taker ?? theOnly(takers);
  const subject = call
    ? `\`${call.variable}\` gave its \`${binding.pythonName}\``
    : `This \`${binding.pythonName}\` gave its object`;
  const receiver = `a \`std::unique_ptr\`${taker ? ` in \`${titleOf(taker)}\`` : ""}${call ? ` (${call.file}:${call.line})` : ""}`;
  const returner =
    code.dialectOf(binding.file).isNanobind &&
    code.members.find(
      (member) =>
        usesName(lines, member.name) &&
        member.owner &&
        member.owner !== binding &&
        mentions(member.extras, "reference_internal"),
    );
  const cure =
    returner && call
      ? `\`${titleOf(returner)}\` then returned that same, emptied Python object. Drop it first with \`del ${call.variable}\``
      : "Do not use it afterwards";
  const message = `${subject} to ${receiver}, and cannot be used any more. ${cure}, or have C++ take a reference or a \`std::shared_ptr\`.`;
  return lines[0] ? { message, file: lines[0].file, line: lines[0].line } : hintAt(taker ?? binding, message);
}

/** Turns `init<A, B>()` into a factory that makes the object on the C++ side. */
function factoryFor(code: Code, binding: TypeBinding, maker: string): { spelled: string; edits?: Edit[] } {
  const { lib } = code.dialectOf(binding.file);
  const factories = code
    .membersOf(binding)
    .filter(({ name }) => name === "__init__")
    .flatMap(({ target }) => {
      const angle = target && mentions([target], "init") ? findOuter(target, "<") : undefined;
      if (!target || angle === undefined) return [];
      const types = listAt(target.file, angle).map(textOf);
      const parameters = types
        .map((type, at) => `${type}${/[&*]$/.test(type) ? "" : " "}arg${at}`)
        .join(", ");
      const passed = types
        .map((type, at) => (/unique_ptr|&&/.test(type) ? `std::move(arg${at})` : `arg${at}`))
        .join(", ");
      const spelled = `${lib}new_([]${parameters && `(${parameters})`} { return std::${maker}<${spelledType(binding)}>(${passed}); })`;
      return { spelled, edit: replacing(target, spelled) };
    });
  const only = theOnly(factories);
  const isConverted = headersOf(code.byPath, binding.file.path).has("nanobind/stl/shared_ptr.h");
  return {
    spelled: factories[0]?.spelled ?? `${lib}new_([] { return std::${maker}<${spelledType(binding)}>(); })`,
    // A trampoline has to be constructed in place.
    edits:
      only &&
      isConverted &&
      !binding.templateArguments.slice(1).some((each) => code.bindingsOf(textOf(each)).length === 0)
        ? [only.edit]
        : undefined,
  };
}

function madeInPythonHint(code: Code, binding: TypeBinding): Hint {
  const { lib } = code.dialectOf(binding.file);
  const type = spelledType(binding);
  const message = `A \`${binding.pythonName}\` that Python made lies inside its Python object, where a \`std::unique_ptr\` cannot delete it. Take a \`std::unique_ptr<${type}, ${lib}deleter<${type}>>\`, or make it in C++, with \`${factoryFor(code, binding, "make_unique").spelled}\` as its constructor.`;
  return hintAt(theOnly(takersOf(code, binding)) ?? binding, message);
}

function sharesItself(code: Code, type: string | undefined, depth = 0): boolean {
  const bases = depth < 8 ? (code.definitionOf(type)?.bases ?? []).slice(0, 4) : [];
  return bases.some(
    (base) =>
      mentions([base], "enable_shared_from_this") || sharesItself(code, wordsOf(base).at(-1), depth + 1),
  );
}

function sharedFromThisHints(clues: Clues): Hint[] {
  if (!clues.text.includes("bad_weak_ptr")) return [];
  const [code, lines] = [clues.code(), failingLines(clues)];
  const all = code.types.filter(({ type }) => sharesItself(code, type));
  const used = all.filter(
    (binding) =>
      usesName(lines, binding.pythonName) ||
      code.membersOf(binding).some(({ name }) => usesName(lines, name)),
  );
  return (used.length > 0 ? used : all).flatMap((binding) => {
    const { type = "", file } = binding;
    const constructors = code.functionsOf(type, code.definitionOf(type, file));
    const early = code
      .spotsOf("shared_from_this")
      .find((call) => constructors.some(({ body }) => body && holds(body, call)));
    if (early)
      return hintAt(
        early,
        `The constructor of \`${type}\` calls \`shared_from_this()\`, and no \`std::shared_ptr\` owns the object until it has returned. Move that work to a function that a factory calls after \`std::make_shared\`.`,
      );
    const { isNanobind, lib } = code.dialectOf(file);
    const opening = `\`shared_from_this()\` needs a \`std::shared_ptr\` that owns the \`${type}\``;
    const isMadeInPlace = code
      .membersOf(binding)
      .some(({ name, all }) => name === "__init__" && !mentions([all], "new_"));
    if (!isNanobind || !isMadeInPlace)
      return used.includes(binding) || all.length === 1
        ? hintAt(
            binding,
            `${opening}. One that is a member, a local or a plain \`new\` has none, so make it with \`std::make_shared\` and return that pointer.`,
          )
        : [];
    const { spelled, edits } = factoryFor(code, binding, "make_shared");
    const message = `${opening}, and \`${lib}init\` makes none. Bind the constructor as \`${spelled}\`${edits ? "" : ", with `<nanobind/stl/shared_ptr.h>` included"}.`;
    return hintAt(binding, message, `Use ${lib}new_`, edits);
  });
}

function uncopyableResultHints(clues: Clues): Hint[] {
  const errors = matchesIn(
    clues.text,
    /nb_type_put\("([\w.]+)"\): attempted to (?:copy|move) an instance that is/g,
    /return_value_policy = (?:copy|move), but type (?:(\S{1,300}) )?is (?:non-copyable|neither)/g,
  );
  return errors.flatMap(([, type]) => {
    const [code, lines] = [clues.code(), failingLines(clues)];
    const member = theOnly(
      code.members.filter(({ name, method }) => method.startsWith("def") && usesName(lines, name)),
    );
    const binding = type ? (code.boundAs(type) ?? code.bindingsOf(type)[0]) : undefined;
    const spot = member ?? binding;
    if (!spot) return [];
    const { lib, isNanobind } = code.dialectOf(spot.file);
    const policy = `${lib}${isNanobind ? "rv_policy" : "return_value_policy"}::reference`;
    return hintAt(
      spot,
      `${member ? `\`${titleOf(member)}\`` : "A function"} returns ${type ? `a \`${leafOf(type)}\`` : "an object"} that cannot be copied, and a returned reference is copied by default. Add \`${policy}_internal\` to its binding if \`self\` owns the object, or \`${policy}\` if it outlives every use.`,
    );
  });
}

export function ownershipHints(clues: Clues): Hint[] {
  const { text, code } = clues;
  const bindingsIn = (...patterns: RegExp[]) =>
    matchesIn(text, ...patterns).flatMap(
      ([, type = ""]) => code().boundAs(type) ?? theOnly(code().bindingsOf(type)) ?? [],
    );
  return [
    ...bindingsIn(
      /attempted to access a relinquished instance of type '(.{1,300}?)'/g,
      /wrapped C\+\+ type `(.{1,300}?)`: Python instance was disowned/g,
    ).map((binding) => givenAwayHint(clues, binding)),
    ...bindingsIn(
      /could not transfer ownership of a Python instance of type '(.{1,300}?)' to C\+\+\. This is only possible/g,
    ).map((binding) => madeInPythonHint(code(), binding)),
    ...sharedFromThisHints(clues),
    ...uncopyableResultHints(clues),
  ];
}
