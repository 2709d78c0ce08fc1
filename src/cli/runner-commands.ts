/**
 * The runner of GitHub Actions reads a step's output for commands, on both streams. Its ActionCommand.cs takes `::` at
 * the start of a line, after any white space, and the older `##[` anywhere in a line. A lone `\r` also ends a line.
 */

import type { Stream } from "../runtime/events.ts";

// The patterns read bytes as Latin-1, so that output which is not UTF-8 passes unchanged.
const CONTROL_OR_SPACE = String.raw`[\0-\t\v\f\x0e- \x7f]`;
const UNICODE_BLANK = String.raw`\xc2[\x80-\xa0\xad]|\xe1\x9a\x80|\xe1\xa0\x8e|\xe2\x80[\x80-\x8f\xa8-\xaf]|\xe2\x81[\x9f-\xaf]|\xe3\x80\x80|\xef\xbb\xbf`;
const BLANKS = new RegExp(`(?:${CONTROL_OR_SPACE}|${UNICODE_BLANK})+`, "y");
const LONGEST_MARK = 2;

// JSON can hold `##[` only in a string, where this escape has the same value as the bracket.
const ESCAPED_BRACKET = String.raw`\u005b`;

/** What a runner has read of its current line, reduced to the part that decides whether a command can follow. */
class Line {
  /** Without leading blanks. In a longer line, one letter stands for all but the end. */
  private text = "";
  isOpen = false;

  add(text: string): void {
    if (text === "") return;
    const start = Math.max(text.lastIndexOf("\n"), text.lastIndexOf("\r")) + 1;
    const line = start > 0 ? text.slice(start) : this.text + text;
    BLANKS.lastIndex = 0;
    const rest = BLANKS.test(line) ? line.slice(BLANKS.lastIndex) : line;
    this.text = rest.length > LONGEST_MARK ? `x${rest.slice(-LONGEST_MARK)}` : rest;
    this.isOpen = start < text.length;
  }

  wouldStartCommand(colons: string): boolean {
    return (this.text + colons).startsWith("::");
  }

  get endsInHashes(): boolean {
    return this.text.endsWith("##");
  }
}

/** Changes just enough of a program's output that it holds no command. Nothing is held back. */
export class CommandFilter {
  // A step may join the streams with `2>&1`, and then one can finish a command that the other began.
  private readonly lines = { stdout: new Line(), stderr: new Line(), joined: new Line() };

  pass(stream: Stream, bytes: Uint8Array): Buffer {
    const lines = [this.lines[stream], this.lines.joined];
    const pieces = Buffer.from(bytes)
      .toString("latin1")
      .split(/(:+|\[)/)
      .map((piece) => {
        let safe = piece;
        if (piece === "[" && lines.some((line) => line.endsInHashes)) safe = ESCAPED_BRACKET;
        if (piece[0] === ":" && lines.some((line) => line.wouldStartCommand(piece))) safe = `\\${piece}`;
        for (const line of lines) line.add(safe);
        return safe;
      });
    return Buffer.from(pieces.join(""), "latin1");
  }

  /** One of bindlab's own commands, on a line of its own in standard error. */
  command(text: string): string {
    const lines = [this.lines.stderr, this.lines.joined];
    const start = lines.some((line) => line.isOpen) ? "\n" : "";
    for (const line of lines) line.add("\n");
    return `${start}${text.replaceAll("##[", `##${ESCAPED_BRACKET}`)}\n`;
  }
}

let send: ((command: string) => void) | undefined;

/** Does nothing outside GitHub Actions. */
export const tellRunner = (command: string): void => send?.(command);

/** Filters the streams themselves, since nearly any message can quote a project's text. */
export function allowOwnCommandsOnly(): void {
  if (process.env.GITHUB_ACTIONS !== "true") return;
  const filter = new CommandFilter();
  const writeError = process.stderr.write.bind(process.stderr);
  send = (command) => writeError(filter.command(command));
  for (const name of ["stdout", "stderr"] as const) {
    const write = process[name].write.bind(process[name]);
    process[name].write = (chunk: Uint8Array | string, ...rest: unknown[]) =>
      write(
        filter.pass(name, typeof chunk === "string" ? Buffer.from(chunk) : chunk),
        rest.find((each) => typeof each === "function") as (() => void) | undefined,
      );
  }
}
