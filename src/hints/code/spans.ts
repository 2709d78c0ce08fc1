/** Stretches of a file's words, and the edits and hints that point at them. */

import { type CppFile, lineOfWord } from "../cpp-file.ts";
import type { Edit, Hint } from "../hint.ts";

/** `to` is the index of the first word after it. */
export interface Span {
  file: CppFile;
  from: number;
  to: number;
}

/** One word. */
export interface Spot {
  file: CppFile;
  at: number;
}

interface Index {
  partners: Map<number, number>;
  places: Map<string, number[]>;
}

const indexes = new WeakMap<CppFile, Index>();

function indexOf(file: CppFile): Index {
  const known = indexes.get(file);
  if (known) return known;
  const index: Index = { partners: new Map(), places: new Map() };
  const open: number[] = [];
  for (const [at, word] of file.words.entries()) {
    if (/^[([{]$/.test(word)) open.push(at);
    else if (/^[)\]}]$/.test(word)) {
      const opening = open.pop();
      if (opening !== undefined) index.partners.set(opening, at).set(at, opening);
    } else if (!index.places.get(word)?.push(at)) index.places.set(word, [at]);
  }
  indexes.set(file, index);
  return index;
}

export const placesOfWord = (file: CppFile, word: string): number[] => indexOf(file).places.get(word) ?? [];

const TEMPLATE_REACH = 200;

/** The other end of a bracket or of template arguments. Any other word, such as a less-than sign, is its own. */
export function partnerOf(file: CppFile, start: number): number {
  const { partners } = indexOf(file);
  if (file.words[start] !== "<") return partners.get(start) ?? start;
  for (let [at, depth, steps] = [start, 0, 0]; steps < TEMPLATE_REACH; at++, steps++) {
    const word = file.words[at] ?? ";";
    if (/^[;)\]}]$/.test(word)) break;
    if (word === "<") depth++;
    if (word === ">" && file.words[at - 1] !== "-" && --depth === 0) return at;
    at = partners.get(at) ?? at;
  }
  return start;
}

export const inside = (file: CppFile, opening: number): Span => ({
  file,
  from: opening + 1,
  to: Math.max(opening + 1, partnerOf(file, opening)),
});

/** The indexes of the words that no inner bracket holds. Of a bracket, only the opening is given. */
export function outerPlaces({ file, from, to }: Span): number[] {
  const places: number[] = [];
  for (let at = from; at < to; at = Math.max(at, partnerOf(file, at)) + 1) places.push(at);
  return places;
}

export const findOuter = (span: Span, word: string): number | undefined =>
  outerPlaces(span).find((at) => span.file.words[at] === word);

export function split(span: Span, separator = ","): Span[] {
  const { file, from, to } = span;
  const ends = [...outerPlaces(span).filter((at) => file.words[at] === separator), to];
  return ends
    .map((end, index) => ({ file, from: (ends[index - 1] ?? from - 1) + 1, to: end }))
    .filter((part) => part.from < part.to);
}

/** The items between a bracket and its partner. */
export const listAt = (file: CppFile, opening: number): Span[] => split(inside(file, opening));

export const wordsOf = ({ file, from, to }: Span): string[] => file.words.slice(from, to);

export const holds = (span: Span, { file, at }: Spot): boolean =>
  span.file === file && span.from <= at && at < span.to;

const startOf = (file: CppFile, at: number): number => file.tokens[at]?.offset ?? file.text.length;
const endOf = (file: CppFile, at: number): number => startOf(file, at) + (file.words[at]?.length ?? 0);

/** As the user wrote it, on one line. */
export const textOf = ({ file, from, to }: Span): string =>
  from < to ? file.text.slice(startOf(file, from), endOf(file, to - 1)).replace(/\s+/g, " ") : "";

export function startOfStatement({ file, at }: Spot): number {
  let first = at;
  while (first > 0 && !/^[;{}]$/.test(file.words[first - 1] ?? ""))
    first = file.words[first - 1] === ")" ? partnerOf(file, first - 1) : first - 1;
  return first;
}

/** The opening of the innermost bracket around a word. */
export function openingAround({ file, at }: Spot): number | undefined {
  for (let before = at - 1; before >= 0; before--) {
    const word = file.words[before] ?? "";
    if (/^[([{]$/.test(word)) return before;
    if (/^[)\]}]$/.test(word)) before = partnerOf(file, before);
  }
  return undefined;
}

export const replacing = ({ file, from, to }: Span, insert: string): Edit => ({
  file: file.path,
  from: startOf(file, from),
  to: endOf(file, to - 1),
  insert,
});

export const replacingWord = ({ file, at }: Spot, insert: string): Edit =>
  replacing({ file, from: at, to: at + 1 }, insert);

export const insertingAfter = ({ file, at }: Spot, insert: string): Edit => ({
  file: file.path,
  from: endOf(file, at),
  to: endOf(file, at),
  insert,
});

export const appending = ({ file, to }: Span, insert: string): Edit =>
  insertingAfter({ file, at: to - 1 }, insert);

/** Takes out an item that is not the first of its list, with the comma before it. */
export const removingItem = ({ file, from, to }: Span): Edit => ({
  file: file.path,
  from: endOf(file, from - 2),
  to: endOf(file, to - 1),
  insert: "",
});

export const placeOf = ({ file, at }: Spot): string => `${file.path}:${lineOfWord(file, at)}`;

/** Without an edit, no fix is offered. */
export function hintAt(
  spot: Spot | undefined,
  message: string,
  label = "",
  edit?: Edit | Edit[] | false,
): Hint {
  const place = spot && { file: spot.file.path, line: lineOfWord(spot.file, spot.at) };
  return { message, ...place, ...(edit ? { fix: { label, edits: [edit].flat() } } : {}) };
}
