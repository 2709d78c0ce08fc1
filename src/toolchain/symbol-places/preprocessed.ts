/** The project's own part of what the preprocessor writes, and the way back from it to the user's files. */

import { type Files, normalizePath } from "../../base/files.ts";
import { decodeText, readText } from "../../base/text.ts";
import { countUpTo, positionAt, tokenize } from "../../project/cpp-tokens.ts";
import type { Place } from "../diagnostics.ts";

const LINE_MARKER = /^# (\d+) "(.*)"[ \d]*\n/m;

/** A marker spells each byte outside ASCII in octal. */
const unescaped = (path: string): string =>
  path.replace(/((?:\\[0-7]{3})+)|\\(.)/g, (_, octal: string | undefined, escaped: string) =>
    octal
      ? decodeText(Uint8Array.from(octal.slice(1).split("\\"), (byte) => Number.parseInt(byte, 8)))
      : escaped,
  );

export class Preprocessed {
  readonly code: string = "";
  private readonly stretches: { offset: number; file: string; line: number }[] = [];

  constructor(
    output: string,
    source: string,
    private readonly files: Files,
  ) {
    const [, ...parts] = output.split(LINE_MARKER);
    // An installed Clang reads a copy of the project, whose folder only the first marker tells.
    const root = unescaped(parts[1] ?? "").slice(0, -source.length);
    for (let at = 0; at < parts.length; at += 3) {
      const [line, marked = "", text = ""] = parts.slice(at, at + 3);
      const path = unescaped(marked);
      const file = path.startsWith(root) ? normalizePath(path.slice(root.length)) : "";
      if (!files.has(file)) continue;
      this.stretches.push({ offset: this.code.length, file, line: Number(line) });
      this.code += text.replace(/^[ \t]*#.*/gm, "");
    }
  }

  /** A word that a macro wrote is placed at the start of the line that uses the macro. */
  placeOf(offset: number): Place | undefined {
    const { code, stretches } = this;
    const stretch = stretches[countUpTo(stretches, offset, (each) => each.offset) - 1];
    if (!stretch) return undefined;
    const { file } = stretch;
    const line = stretch.line + positionAt(code, offset).line - positionAt(code, stretch.offset).line;
    const upToWord = tokenize(code.slice(code.lastIndexOf("\n", offset) + 1, offset));
    const word = tokenize(code.slice(offset, code.indexOf("\n", offset)))[0]?.text;

    const text = readText(this.files, file) ?? "";
    const onLine = tokenize(text).filter((token) => positionAt(text, token.offset).line === line);
    const earlier = upToWord.filter((token) => token.text === word).length;
    const token = onLine.filter((each) => each.text === word)[earlier] ?? onLine[0];
    return token && { file, ...positionAt(text, token.offset) };
  }
}
