import { tokenize } from "../project/cpp-tokens.ts";
import { importsInPython } from "./python-imports.ts";

// Spares most files the tokenizer.
const MAY_IMPORT = /numpy|eigen[/.]|vectorize\.h|import(?:_?\s*\(|\s+\w)|PyImport_/;
const USES_NUMPY = /[<"](?:nanobind\/eigen\/|pybind11\/(?:numpy\.h|eigen)|bindlab\/vectorize\.h)|:: numpy\b/;
const CALL = /\b(?:import_?|PyImport_ImportModule) \( "([\w.]+)"/g;

const contentOf = (literal: string): string =>
  /^\w*R"[^(]*\(([\s\S]*)\)/.exec(literal)?.[1] ?? literal.slice(1, -1).replaceAll("\\n", "\n");

/** The Python modules that C++ may import: through a caster, by name, or in Python code that it evaluates. */
export function importsInCpp(source: string): string[] {
  if (!MAY_IMPORT.test(source)) return [];
  const tokens = tokenize(source).map(({ text }) => text);
  const code = tokens
    .join(" ")
    .replaceAll(": :", "::")
    .replace(/# include <[^<>]*>/g, (line) => line.replaceAll(" ", ""));
  const evaluates = tokens.includes("exec") || tokens.includes("eval");
  // Other strings are mostly docstrings, whose examples nobody runs.
  const evaluated = tokens.filter((token) => evaluates && token.endsWith('"') && token.includes("import"));
  const usesSparse =
    code.includes("nanobind/eigen/sparse.h") ||
    (code.includes("pybind11/eigen") && tokens.includes("SparseMatrix"));
  const namesNumpy = code
    .split(";")
    .some((statement) => /\bnumpy\b/.test(/\bndarray <.*/s.exec(statement)?.[0] ?? ""));
  return [
    ...(USES_NUMPY.test(code) || namesNumpy ? ["numpy"] : []),
    ...(usesSparse ? ["scipy"] : []),
    ...[...code.matchAll(CALL)].map(([, module = ""]) => module),
    ...evaluated.flatMap((literal) => importsInPython(contentOf(literal)).map(({ module }) => module)),
  ];
}
