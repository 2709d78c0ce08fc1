import { tokenize } from "../project/cpp-tokens.ts";
import { type ClassBinding, classBindings } from "./class-bindings.ts";
import { endOf, endOfType, newlineOf } from "./cpp-file.ts";
import { typesIn } from "./cpp-types.ts";
import type { Clues, Edit, Hint } from "./hint.ts";

const UNKNOWN_BASE = [
  /nb_type_new\("(\w+)"\): base type "(.+?)" not known to nanobind/g,
  /type "(\w+)" referenced unknown base type "(.+?)"/g,
];

/** The first and last word of a binding's statement, if it is a plain one. */
function statementOf({ file: { words }, at }: ClassBinding): [number, number] | undefined {
  const first = words.slice(0, at).findLastIndex((word) => /^[;{}]$/.test(word)) + 1;
  const last = endOf(words, first, [";"]);
  const isPlain = /^(auto \w+ = )?(\w+ : :)?$/.test(words.slice(first, at).join(" "));
  return isPlain && words[last] === ";" ? [first, last] : undefined;
}

/** Moves the base's statement above the child's, unless it may depend on something that it would pass. */
function reordering(child: ClassBinding, base: ClassBinding, all: ClassBinding[]): Edit[] | undefined {
  const { path, text, tokens, words } = child.file;
  const [[target] = [], [first, last] = []] = [statementOf(child), statementOf(base)];
  if (target === undefined || first === undefined || last === undefined) return undefined;
  if (endOf(words, target) !== endOf(words, first) || words.slice(target, last).includes("#"))
    return undefined;

  const moved = new Set(words.slice(first, last));
  const ownBases = words.slice(base.at + 2, endOfType(words, base.at + 2));
  const passesItsBase = all.some(
    ({ file, at, type = "" }) => file === base.file && at > target && at < first && ownBases.includes(type),
  );
  for (let at = target; at < first; at++) {
    const declares = /^[\w>&*]/.test(words[at - 1] ?? "") && /^[=({;]/.test(words[at + 1] ?? "");
    if (declares && /^\w/.test(words[at] ?? "") && moved.has(words[at] ?? "")) return undefined;
  }
  if (passesItsBase) return undefined;

  const [to = 0, from = 0, semicolon = 0] = [target, first, last].map((at) => tokens[at]?.offset);
  const end = semicolon + 1 + (/^[ \t]*\/\/.*/.exec(text.slice(semicolon + 1))?.[0].length ?? 0);
  const spaceBefore = (offset: number) => text.slice(text.slice(0, offset).trimEnd().length, offset);
  const indent = /(?<![ \t])[ \t]*$/.exec(spaceBefore(to))?.[0];
  const endsLine = /^[ \t]*[\r\n]/.test(text.slice(end));
  return [
    { file: path, from: to, to, insert: text.slice(from, end) + newlineOf(text) + indent },
    { file: path, from: endsLine ? from - spaceBefore(from).length : from, to: end, insert: "" },
  ];
}

function hintFor(all: ClassBinding[], childName: string, baseType: string): Hint {
  const baseName = typesIn(
    tokenize(baseType.replace("(anonymous namespace)::", "")).map(({ text }) => text),
  )[0]?.name;
  const child = all.find(({ pythonName }) => pythonName === childName);
  const bases = all.filter(({ type }) => type === baseName);
  const base = bases.find(({ file }) => file === child?.file) ?? bases[0];
  const where = (binding?: ClassBinding) => (binding ? ` (${binding.file.path}:${binding.line})` : "");
  const place = { file: child?.file.path, line: child?.line };
  if (!base) {
    const message = `\`${childName}\`${where(child)} derives from \`${baseType}\`, which is not bound at that point. Bind the base class first, or leave it out of \`class_<...>\`.`;
    return { message, ...place };
  }
  const message = `\`${childName}\`${where(child)} is bound before its base class \`${baseName}\`${where(base)}. The base class has to be bound first.`;
  const edits = child?.file === base.file && child.at < base.at && reordering(child, base, all);
  return { message, ...place, ...(edits ? { fix: { label: `Bind ${baseName} first`, edits } } : {}) };
}

export function baseOrderHints({ text, cpp }: Clues): Hint[] {
  const matches = UNKNOWN_BASE.flatMap((pattern) => [...text.matchAll(pattern)]);
  const all = matches.length > 0 ? classBindings(cpp()) : [];
  return matches.map(([, child = "", base = ""]) => hintFor(all, child, base));
}
