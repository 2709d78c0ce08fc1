import { type Files, isSource } from "../base/files.ts";
import { decodeText } from "../base/text.ts";
import { isIdentifier, positionAt, tokenize } from "./cpp-tokens.ts";
import type { Library } from "./releases.ts";

export interface ModuleDeclaration {
  name: string;
  library: Library;
  source: string;
  line: number;
  /** Index of the name in the source's text. */
  offset: number;
}

const MACROS = new Map<string, Library>([
  ["NB_MODULE", "nanobind"],
  ["PYBIND11_MODULE", "pybind11"],
  ["PYBIND11_PLUGIN", "pybind11"],
]);

/**
 * Reads the text alone, so it can answer before any compiler is loaded. The build takes each
 * module's final name from the compiled object, where macros have been expanded.
 */
export function findModules(source: string, text: string): ModuleDeclaration[] {
  const tokens = tokenize(text);
  return tokens.flatMap((token, index) => {
    const library = MACROS.get(token.text);
    const name = tokens[index + 2];
    if (!library || tokens[index + 1]?.text !== "(" || !name || !isIdentifier(name.text)) return [];
    if (tokens[index - 1]?.text === "define") return [];
    const { line } = positionAt(text, token.offset);
    return [{ name: name.text, library, source, line, offset: name.offset }];
  });
}

/** Of every source, for files that may not make a project. */
export const modulesIn = (files: Files): ModuleDeclaration[] =>
  [...files].flatMap(([path, bytes]) => (isSource(path) ? findModules(path, decodeText(bytes)) : []));

/** Within one file, the preprocessor may be choosing between two declarations of a name. */
export const distinct = (modules: ModuleDeclaration[]): ModuleDeclaration[] => [
  ...new Map(modules.map((module) => [`${module.name} ${module.source}`, module])).values(),
];
