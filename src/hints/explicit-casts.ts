import { endOfExpression, endOfType, placesOf } from "./cpp-file.ts";
import { aliasExpander, type CppType, typesIn } from "./cpp-types.ts";

const PYTHON_OBJECTS = new Set(["callable", "object", "handle"]);

/** The type that each variable or function is declared with, for the standard's and nanobind's types. */
function declarationsIn(words: string[]): Map<string | undefined, string[]> {
  const declared = new Map<string | undefined, string[]>();
  for (const at of placesOf(words, /^(std|nb|nanobind)$/)) {
    const nearby = words.slice(at, at + 100);
    const end = typesIn(nearby)[0]?.end ?? 0;
    const name = nearby.slice(end).find((word) => word !== "&" && word !== "const");
    if (/^\w/.test(name ?? "")) declared.set(name, nearby.slice(0, end));
  }
  return declared;
}

/**
 * The standard types that code asks nanobind to convert outside a signature: in a cast, in a call to a
 * Python object or, if `atImport`, as a default argument. When those fail, the error names no type.
 */
export function explicitlyCastTypes(words: string[], atImport: boolean): CppType[] {
  const declared = declarationsIn(words);
  const expand = aliasExpander(words);
  const isPythonObject = (word: string) => PYTHON_OBJECTS.has(declared.get(word)?.at(-1) ?? "");
  const isDefault = (at: number) =>
    words[at - 1] === "_a" || (words[at - 1] === ")" && words[at - 4] === "arg");
  // A member of a variable, such as its size, has a type of its own.
  const withTypes = (expression: string[]) =>
    expression.flatMap(
      (word, at) => (!/^[.[-]/.test(expression[at + 1] ?? "") && declared.get(word)) || word,
    );

  const expressions = words.flatMap((word, at) => {
    const next = words[at + 1];
    if (word === "cast" && next === "<") return [words.slice(at + 2, endOfType(words, at + 2))];
    if (next === "(" && (word === "cast" || isPythonObject(word))) {
      return [withTypes(words.slice(at + 2, endOfExpression(words, at + 2)))];
    }
    if (!atImport || word !== "=" || !isDefault(at)) return [];
    const end =
      next === "std"
        ? endOfExpression(words, at + 1, [","], "<([{>)]}")
        : endOfExpression(words, at + 1, [","]);
    return [withTypes(words.slice(at + 1, end))];
  });
  const usesStd = words.some((word, at) => word === "namespace" && words[at + 1] === "std");
  return expressions
    .flatMap((expression) => typesIn(expand(expression)))
    .filter(({ scope }) => scope === "std" || (usesStd && !scope));
}
