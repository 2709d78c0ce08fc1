import { type Files, folderOf, isHeader, normalizePath } from "../base/files.ts";
import { LIMITS } from "../base/limits.ts";
import { decodeText } from "../base/text.ts";
import { positionAt, type Token, tokenize } from "../project/cpp-tokens.ts";
import type { Project } from "../project/project.ts";

export interface Include {
  header: string;
  /** From the `#` to the end of the header's name. */
  from: number;
  to: number;
  /** The project's own file that it names. */
  target?: string;
}

export interface CppFile {
  path: string;
  text: string;
  tokens: Token[];
  /** The text of each token. */
  words: string[];
  includes: Include[];
}

export const includeFoldersFor = (project: Pick<Project, "includeFolders">, path: string): string[] => [
  folderOf(path),
  "",
  ...project.includeFolders,
];

function readCppFile(path: string, text: string, find: (header: string) => string | undefined): CppFile {
  const tokens = tokenize(text);
  const words = tokens.map((token) => token.text);
  const includes = tokens.flatMap(({ text: word, offset }, at): Include[] => {
    if (word !== "#" || words[at + 1] !== "include") return [];
    const start = tokens[at + 2]?.offset ?? text.length;
    const [spelled, header] =
      /^["<]([^">\r\n]+)[">]/.exec(text.slice(start, start + LIMITS.pathLength)) ?? [];
    if (!spelled || !header) return [];
    const target = find(header.replaceAll("\\", "/"));
    return [{ header, from: offset, to: start + spelled.length, target }];
  });
  return { path, text, tokens, words, includes };
}

type Layout = Pick<Project, "files" | "sources" | "includeFolders">;

const findIn = (project: Omit<Layout, "sources">, path: string, header: string): string | undefined =>
  includeFoldersFor(project, path)
    .map((folder) => normalizePath(`${folder}/${header}`))
    .find((candidate) => project.files.has(candidate));

export function readCppFiles(project: Layout): Map<string, CppFile> {
  const files = [...project.files].filter(([path]) => isHeader(path) || project.sources.includes(path));
  return new Map(
    files.map(([path, bytes]) => [
      path,
      readCppFile(path, decodeText(bytes), (header) => findIn(project, path, header)),
    ]),
  );
}

/** Those of a library's files that use a binding library, and their headers. The rest may be vast. */
export function readLibraryFiles(files: Files): Map<string, CppFile> {
  const texts = new Map([...files].map(([path, bytes]) => [path, decodeText(bytes)]));
  const paths = [...texts.keys()];
  const wanted = new Set(paths.filter((path) => /nanobind|pybind11|\b(nb|py)::/.test(texts.get(path) ?? "")));
  const read = new Map<string, CppFile>();
  for (const path of wanted) {
    // Only its build knows its include folders.
    const find = (header: string) =>
      findIn({ files, includeFolders: [] }, path, header) ??
      paths.find((other) => other.endsWith(`/${header}`));
    const file = readCppFile(path, texts.get(path) ?? "", find);
    read.set(path, file);
    for (const { target } of file.includes) if (target) wanted.add(target);
  }
  return read;
}

/** A file and all the project's headers that it brings in. */
export function withHeaders(files: ReadonlyMap<string, CppFile>, path: string | undefined): CppFile[] {
  const paths = new Set([path]);
  for (const next of paths) {
    for (const { target } of files.get(next ?? "")?.includes ?? []) paths.add(target);
  }
  return [...paths].flatMap((reached) => files.get(reached ?? "") ?? []);
}

export const lineOfWord = (file: CppFile, at: number): number =>
  positionAt(file.text, file.tokens[at]?.offset ?? 0).line;

export const newlineOf = (text: string): string => /\r\n?|\n/.exec(text)?.[0] ?? "\n";

/** The first word from `start` that is one of `ends` or closes an outer bracket. Brackets are passed over. */
export function endOf(
  words: string[],
  start: number,
  ends: string[] = [],
  brackets = "([{)]}",
  reach = Infinity,
): number {
  const last = Math.min(words.length, start + reach);
  let depth = 0;
  for (let at = start; at < last; at++) {
    const word = words[at] ?? "";
    const bracket = word.length === 1 ? brackets.indexOf(word) : -1;
    const closes = bracket >= brackets.length / 2;
    if (depth === 0 && (closes || ends.includes(word))) return at;
    if (bracket >= 0) depth += closes ? -1 : 1;
  }
  return last;
}

// Code that does not compile may leave any number of brackets open, each of which would be followed to the file's end.
const EXPRESSION_REACH = 300;
const MOST_PLACES = 2000;

/** As `endOf`, for what is looked up many times and is short. */
export const endOfExpression = (
  words: string[],
  start: number,
  ends: string[] = [],
  brackets?: string,
): number => endOf(words, start, ends, brackets, EXPRESSION_REACH);

/** As `endOf`, within template arguments. */
export const endOfType = (words: string[], start: number, ends: string[] = []): number =>
  endOfExpression(words, start, ends, "<([>)]");

export function placesOf(words: string[], wanted: RegExp): number[] {
  const places: number[] = [];
  for (let at = 0; at < words.length && places.length < MOST_PLACES; at++)
    if (wanted.test(words[at] ?? "")) places.push(at);
  return places;
}
