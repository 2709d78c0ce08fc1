import { distance } from "fastest-levenshtein";
import { baseName } from "../base/files.ts";
import { decodeFile } from "../base/text.ts";
import { positionAt } from "../project/cpp-tokens.ts";
import type { ModuleDeclaration } from "../project/find-modules.ts";
import { importNameOf } from "../project/python-layout.ts";
import type { Clues } from "./clues.ts";
import type { Edit, Hint } from "./hint.ts";

type Scripts = { file: string; text: string }[];

const NO_MODULE = /No module named '([\w.]+)'/g;
const NO_MEMBER = /cannot import name '(\w+)' from (?:partially initialized module )?'([\w.]+)'/g;
const IMPORT = /^[ \t]*(?:from[ \t]+[\w.]+[ \t]+)?import\b[ \t]*(?:\([^)]*|[^#\r\n]*)/gm;

// Each pair of a missing name and a module takes a pass over all the code.
const MOST_TRIED = 10;

const leafOf = (name: string): string => name.slice(name.lastIndexOf(".") + 1);
const importsIn = (scripts: Scripts): string[] => scripts.flatMap(({ text }) => text.match(IMPORT) ?? []);
const wordsOf = (statement: string): string[] => statement.match(/\w+/g) ?? [];

/** Whether the script means this extension, and not a package that is simply not installed. */
function isMeant(clues: Clues, scripts: Scripts, module: ModuleDeclaration, leaf: string): boolean {
  const bare = (name: string) => name.toLowerCase().replace(/^_+|_ext$/g, "");
  if (distance(bare(leaf), bare(module.name)) <= (leaf.length > 6 ? 2 : leaf.length > 3 ? 1 : 0)) return true;
  if (bare(baseName(module.source).replace(/\.\w+$/, "")) === bare(leaf)) return true;
  const statements = importsIn(scripts).map(wordsOf);
  if (statements.some((words) => words.includes(module.name))) return false;
  const used = statements
    .filter((words) => words.includes(leaf))
    .flatMap((words) => {
      const at = words.indexOf(leaf);
      if (at < words.indexOf("import")) return words.slice(words.indexOf("import") + 1);
      const attribute = new RegExp(`(?<=\\b${words[at + 1] === "as" ? words[at + 2] : leaf}\\.)\\w+`, "g");
      return scripts.flatMap(({ text }) => text.match(attribute) ?? []);
    });
  const literals = new Set([...clues.cpp().values()].flatMap(({ words }) => words));
  const bound = used.filter((name) => literals.has(`"${name}"`));
  // A package's `from ._core import *` uses no name, but can only mean a module of its own.
  const isOwn = importsIn(scripts).some((statement) => statement.includes(` .${leaf} `));
  return bound.length * 2 > used.length || (isOwn && used.length === 0);
}

function importEdits(scripts: Scripts, wanted: string, actual: string): Edit[] {
  const statement = new RegExp(
    `^([ \\t]*(from|import)[ \\t]+)${wanted.replaceAll(".", "\\.")}(?![\\w.])( +as )?`,
    "gm",
  );
  return scripts.flatMap(({ file, text }) =>
    [...text.matchAll(statement)].flatMap(({ 1: lead = "", 2: keyword, 3: alias, index }) => {
      const needsAlias = keyword === "import" && !alias && text.includes(`${wanted}.`);
      if (needsAlias && wanted.includes(".")) return [];
      const from = index + lead.length;
      return { file, from, to: from + wanted.length, insert: needsAlias ? `${actual} as ${wanted}` : actual };
    }),
  );
}

function hintFor(clues: Clues, scripts: Scripts, wanted: string, module: ModuleDeclaration): Hint[] {
  const { files } = clues.project;
  const { name, source, line, offset } = module;
  const [leaf, actual] = [leafOf(wanted), importNameOf(files, module)];
  if (!isMeant(clues, scripts, module, leaf)) return [];
  const message = `Python imports \`${wanted}\`, but the extension in ${source} is named \`${actual}\`.`;

  const isInUse = importsIn(scripts).some((statement) => wordsOf(statement).includes(name));
  if (!isInUse && importNameOf(files, { name: leaf, source }) === wanted) {
    const edits = [{ file: source, from: offset, to: offset + name.length, insert: leaf }];
    return [{ message, file: source, line, fix: { label: `Rename the module to ${leaf}`, edits } }];
  }
  // Other code relies on the extension's name, so it is this import that has to change.
  const edits = importEdits(scripts, wanted, actual);
  const [first] = edits;
  if (!first) return clues.text.includes(`named '${wanted}'`) ? [{ message, file: source, line }] : [];
  const place = positionAt(scripts.find(({ file }) => file === first.file)?.text ?? "", first.from);
  return [{ message, file: first.file, line: place.line, fix: { label: `Import ${actual}`, edits } }];
}

export function moduleNameHints(clues: Clues): Hint[] {
  const { files, modules } = clues.project;
  const built = modules.map((module) => importNameOf(files, module));
  const missing = new Set([
    ...[...clues.text.matchAll(NO_MODULE)].map(([, name = ""]) => name),
    ...[...clues.text.matchAll(NO_MEMBER)].map(([, name, parent]) => `${parent}.${name}`),
  ]);
  const scripts = [...files]
    .filter(([file]) => missing.size > 0 && file.endsWith(".py"))
    .map(([file, bytes]) => ({ file, text: decodeFile(file, bytes) }));
  return [...missing]
    .slice(0, MOST_TRIED)
    .filter((wanted) => !built.some((name) => `${wanted}.`.startsWith(`${name}.`)))
    .flatMap((wanted) =>
      modules
        .toSorted((a, b) => distance(a.name, leafOf(wanted)) - distance(b.name, leafOf(wanted)))
        .slice(0, MOST_TRIED)
        .flatMap((module) => hintFor(clues, scripts, wanted, module))
        .slice(0, 1),
    );
}
