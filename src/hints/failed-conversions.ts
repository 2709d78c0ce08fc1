import { tokenize } from "../project/cpp-tokens.ts";
import type { Clues } from "./clues.ts";
import { type CppType, typesIn } from "./cpp-types.ts";
import type { Library } from "./library-includes.ts";

/** An error that shows standard types by their C++ names, as a library does when it has no Python name. */
export interface FailedConversion {
  library: Library;
  /** The function's Python name, where the error gives it. */
  name?: string;
  types: CppType[];
}

const SIGNATURES = [
  /incompatible (?:function|constructor) arguments\. The following argument types are supported:((?:\n\s*\d+\. .*)+)/g,
  /Unable to convert function return value to a Python type! The signature was\n(.*)/g,
];

const PYBIND11_CASTS = [
  /Unregistered type : (.*)/g,
  /Unable to cast Python instance of type .*? to C\+\+ type '(.*)'/g,
  /Unable to convert call argument '\w*' of type '(.*)' to Python object/g,
  /could not convert default argument '(.*?)'/g,
];

// libc++ keeps its types in an inline namespace, which a signature or a default value written by hand lacks.
const WRITTEN_BY_HAND = /\bstd::(?!__)/g;
// The host's standard library may have none, and then only a default value can be told apart.
const DEFAULT_VALUE = /(?<== )std::/g;

export function failedConversions({ text, isNative }: Pick<Clues, "text" | "isNative">): FailedConversion[] {
  const rawTypesIn = (signature: string): CppType[] => {
    const tokens = tokenize(signature.replace(isNative ? DEFAULT_VALUE : WRITTEN_BY_HAND, ""));
    return typesIn(tokens.map((token) => token.text)).filter(({ scope }) => scope === "std");
  };
  const matches = (patterns: RegExp[]) => patterns.flatMap((pattern) => [...text.matchAll(pattern)]);
  const calls = matches(SIGNATURES).map(({ 0: whole, 1: signatures = "", index }): FailedConversion => {
    const after = text.slice(index + whole.length, index + whole.length + 100);
    const called = /(\w+)\(\): $/.exec(text.slice(Math.max(0, index - 200), index))?.[1];
    const name = called ?? /^\s*(\w+)\(/.exec(signatures)?.[1];
    return {
      library: /^\s*(Invoked with:|Did you forget to)/.test(after) ? "pybind11" : "nanobind",
      // A constructor is bound without naming it, so its class has to stand for it.
      name: name === "__init__" ? /Invoked with types: (?:\w+\.)*(\w+)/.exec(after)?.[1] : name,
      types: rawTypesIn(signatures),
    };
  });
  const casts = matches(PYBIND11_CASTS).map(
    ([, type = ""]): FailedConversion => ({ library: "pybind11", types: rawTypesIn(type) }),
  );
  const found = [...calls, ...casts].filter(({ types }) => types.length > 0);
  return [...new Map(found.map((failure) => [JSON.stringify(failure), failure])).values()];
}
