import { type Files, isCpp, isPython, sameBytes } from "../base/files.ts";
import {
  codingOf,
  declaredEncoding,
  decodeFile,
  decodeText,
  encodeText,
  guessedLines,
} from "../base/text.ts";
import { positionAt, tokenize } from "./cpp-tokens.ts";
import { PYTHON_COMMENT_OR_STRING } from "./python-tokens.ts";
import { SETTINGS_FILE } from "./settings.ts";

/** A place where the encoding is a guess, and a wrong one would change the program. */
export interface Guess {
  file: string;
  line: number;
  column: number;
  message: string;
}

const HEADER_WITH_BACKSLASH =
  /(?:#[ \t]*include|__has_include[ \t]*\()[ \t]*(?:"[^"\\\r\n]*\\[^"\r\n]+"|<[^<>\\\r\n]*\\[^<>\r\n]+>)/g;

/** Compilers on Windows take `#include "sub\file.h"`. */
function withForwardSlashes(text: string): string {
  let starts: Set<number> | undefined;
  return text.replace(HEADER_WITH_BACKSLASH, (include, at: number) => {
    starts ??= new Set(tokenize(text).map(({ offset }) => offset));
    return starts.has(at) ? include.replaceAll("\\", "/") : include;
  });
}

function withUtf8Coding(path: string, text: string): string {
  const coding = codingOf(path, text);
  if (!coding) return text;
  const { length } = coding.name;
  const name = (length < "utf-8".length ? "u8" : "utf-8").padEnd(length);
  return text.slice(0, coding.end - length) + name + text.slice(coding.end);
}

/** Each character keeps its offset, so a place in this text is that place in the user's. */
function readableText(path: string, bytes: Uint8Array): string {
  const text = decodeText(bytes);
  // Clang would keep a lone CR within a raw string.
  return isCpp(path) ? withForwardSlashes(text.replace(/\r(?!\n)/g, "\n")) : withUtf8Coding(path, text);
}

function firstGuess(file: string, bytes: Uint8Array): Guess | undefined {
  const lines = guessedLines(file, bytes);
  if (lines.size === 0) return undefined;
  const text = decodeFile(file, bytes);
  const blankComment = (part: string) => (part.startsWith("#") ? " ".repeat(part.length) : part);
  const code = isCpp(file)
    ? tokenize(text)
    : [{ text: text.replace(PYTHON_COMMENT_OR_STRING, blankComment), offset: 0 }];
  for (const part of code) {
    for (const { 0: letters, index } of part.text.matchAll(/[^\0-\x7f]{1,20}/gu)) {
      const place = positionAt(text, part.offset + index);
      if (!lines.has(place.line)) continue;
      const cure = isPython(file) ? "as UTF-8, or give it a coding line" : "as UTF-8";
      const message = `this file is not UTF-8, so it was read as Windows-1252, which gives "${letters}" here. If that is wrong, save it ${cure}`;
      return { file, ...place, message };
    }
  }
  return undefined;
}

// A project is loaded at each keystroke, and file contents are never changed in place.
const known = new WeakMap<Uint8Array, { path: string; bytes: Uint8Array; guess: Guess | undefined }>();

function read(path: string, saved: Uint8Array): { bytes: Uint8Array; guess?: Guess | undefined } {
  const isCode = isCpp(path) || isPython(path);
  if (!isCode && path !== SETTINGS_FILE) return { bytes: saved };
  const before = known.get(saved);
  if (before?.path === path) return before;
  // Python follows a coding line itself, and knows more encodings than a browser does.
  const bytes = isCode && !declaredEncoding(path, saved) ? encodeText(readableText(path, saved)) : saved;
  const result = { path, bytes: sameBytes(bytes, saved) ? saved : bytes, guess: firstGuess(path, saved) };
  known.set(saved, result);
  return result;
}

/** Code as Clang or Python can read it, however it was saved. Data keeps its bytes. */
export const readableCode = (path: string, saved: Uint8Array): Uint8Array => read(path, saved).bytes;

export const withReadableCode = (files: Files): Files =>
  new Map([...files].map(([path, saved]) => [path, readableCode(path, saved)]));

/** The first of each file. */
export const guessesIn = (files: Files): Guess[] =>
  [...files].flatMap(([path, saved]) => read(path, saved).guess ?? []);
