import { annotationsOf, isProperty } from "../code/bindings.ts";
import { appending, findOuter, hintAt, replacing, textOf, wordsOf } from "../code/spans.ts";
import { aliasExpander } from "../cpp-types.ts";
import type { Hint } from "../hint.ts";
import type { Passed } from "./passed-arguments.ts";

/** nanobind lets `None` through only where the binding says so. */
function allowingHint({ member, title, label, lib, annotation, index, overload }: Passed): Hint {
  const opening = `${title} was given \`None\` for ${label}, and nanobind accepts that only where the binding allows it.`;
  if (annotation) {
    const name = { ...annotation, to: findOuter(annotation, "=") ?? annotation.to };
    return hintAt(
      member,
      `${opening} Write \`${textOf(name)}.none()\`.`,
      "Allow None",
      appending(name, ".none()"),
    );
  }
  const all = overload.parameters.map((_, at) => `${lib}arg()${at === index ? ".none()" : ""}`).join(", ");
  const added = isProperty(member) ? `${lib}for_setter(${all})` : all;
  const edit = annotationsOf(member).length === 0 && appending(member.all, `, ${added}`);
  return hintAt(member, `${opening} Add \`${added}\` to its \`${member.method}\`.`, "Allow None", edit);
}

/** The type that a member such as `&Node::next` is declared with. */
function wordsOfField({ code, member }: Passed): string[] {
  const name = member.target && wordsOf(member.target).at(-1);
  const body = code.definitionOf(member.owner?.type, member.file)?.body;
  const at = body && name && /^def_r/.test(member.method) ? findOuter(body, name) : undefined;
  if (!body || at === undefined) return [];
  const before = body.file.words.slice(body.from, at);
  return before
    .slice(before.findLastIndex((word) => /^([;}]|public)$/.test(word)) + 1)
    .filter((word, at) => at > 0 || word !== ":");
}

export function noneHint(passed: Passed): Hint | undefined {
  const { code, member, title, label, lib, isNanobind, annotation, declared, shown } = passed;
  const refusal = annotation ? wordsOf(annotation).indexOf("none") : -1;
  if (annotation && wordsOf(annotation)[refusal + 2] === "false" && refusal > 0) {
    const call = {
      file: annotation.file,
      from: annotation.from + refusal - 1,
      to: annotation.from + refusal + 4,
    };
    const message = `${title} was given \`None\` for ${label}, which its \`.none(false)\` forbids. Pass an object, or take that out if the function copes with a null pointer.`;
    return hintAt(member, message, "Allow None", replacing(call, ""));
  }
  const written = declared ? wordsOf(declared.type) : wordsOfField(passed);
  const words = aliasExpander(code.files.flatMap((file) => file.words))(written);
  const isClass = !!code.boundAs(shown.type.replace(" | None", ""));
  const isPointer = isClass && words.some((word) => /^(\*|shared_ptr|unique_ptr|ref)$/.test(word));
  const isObject =
    /^(object|handle)$/.test(shown.type) || words.includes("function") || words.includes("ndarray");
  if (isPointer || isObject || words.includes("optional"))
    return isNanobind && refusal < 0 && !shown.type.endsWith("| None") ? allowingHint(passed) : undefined;

  const opening = `${title} was given \`None\` for ${label}`;
  const allow = isNanobind ? ` and mark the argument with \`.none()\`` : "";
  if (
    words.length === 0 ||
    words.includes("*") ||
    (isClass && !words.includes(code.boundAs(shown.type)?.type ?? ""))
  ) {
    const ways = isClass ? "a pointer" : "a `std::optional`";
    return hintAt(member, `${opening}, which it does not accept. To allow that, take ${ways}${allow}.`);
  }
  const spelled = declared ? textOf(declared.type) : written.join("");
  const value = spelled.replace(/^const | ?&+$/g, "");
  const header = isNanobind ? "nanobind/stl/optional.h" : "pybind11/stl.h";
  const cure = isClass
    ? `take a pointer, \`${value} *\`,${allow || " which is then null"}`
    : `take a \`std::optional<${value}>\` from \`<${header}>\`, with \`= ${lib}none()\` as its default`;
  return hintAt(member, `${opening}, and a \`${spelled}\` cannot be empty. Pass a value, or ${cure}.`);
}
