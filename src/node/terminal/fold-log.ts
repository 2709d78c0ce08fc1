/** Folds the template errors in a compiler's log as the page does. Every other line passes as it is. */

import { stripVTControlCharacters } from "node:util";
import { baseName } from "../../base/files.ts";
import { placeText } from "../../base/place-text.ts";
import {
  countOfFrames,
  fold,
  isInProject,
  type Note,
  parseDiagnostics,
  roleOfLine,
} from "../../toolchain/diagnostics.ts";

/** A line that names a place, and the source that is quoted under it. */
interface Entry {
  role: "lead" | "head" | "note";
  lines: string[];
}

const placeOf = ({ file, line, column }: Note): string => (file ? `${placeText(file, line, column)}: ` : "");

class DiagnosticFolding {
  private unfinished = "";
  private entries: Entry[] = [];
  private hasHead = false;

  constructor(
    private readonly onOutput: (text: string) => void,
    /** Rewrites the log's paths to the form that diagnostics use. */
    private readonly withPaths = (text: string) => text,
  ) {}

  /** A diagnostic is held back until the line after it, since its last note may be the user's own. */
  write(text: string): void {
    const lines = text.split(/(?<=\n)/);
    lines[0] = this.unfinished + (lines[0] ?? "");
    this.unfinished = text.endsWith("\n") ? "" : (lines.pop() ?? "");
    for (const line of lines) this.take(line);
  }

  end(): void {
    if (this.unfinished) this.take(this.unfinished);
    this.unfinished = "";
    this.flush(this.entries.length);
  }

  private take(line: string): void {
    const role = roleOfLine(stripVTControlCharacters(line).trimEnd());
    const last = this.entries.at(-1);
    if (role === "quote" && last) last.lines.push(line);
    else if (!role || role === "quote") {
      this.flush(this.entries.length);
      this.onOutput(line);
    } else {
      if (role === "head" && this.hasHead)
        this.flush(this.entries.findLastIndex((entry) => entry.role !== "lead") + 1);
      this.hasHead ||= role === "head";
      this.entries.push({ role, lines: [line] });
    }
  }

  private flush(count: number): void {
    this.hasHead = false;
    if (count > 0) this.onOutput(this.textOf(this.entries.splice(0, count)));
  }

  private textOf(entries: Entry[]): string {
    const parse = (text: string) =>
      parseDiagnostics(this.withPaths(stripVTControlCharacters(text)), new Map())[0];
    const whole = entries.flatMap(({ lines }) => lines).join("");
    const diagnostic = parse(whole);
    if (!diagnostic) return whole;
    const { place, own, folded } = fold(diagnostic);
    if (!isInProject(place) || folded.every(({ message }) => message === "included from here")) return whole;
    const quotes = new Map<string | undefined, string>();
    for (const { lines } of entries) {
      const position = /:(\d+:\d+): /.exec(stripVTControlCharacters(lines[0] ?? ""));
      const file = position && baseName(position.input.slice(0, position.index));
      if (lines.length > 1) quotes.set(`${file}:${position?.[1]}`, lines.slice(1).join(""));
    }
    const shown = (note: Note, text: string) =>
      `${placeOf(note)}${text}\n${quotes.get(`${baseName(note.file ?? "")}:${note.line}:${note.column}`) ?? ""}`;
    return [
      shown(place, `${diagnostic.severity}: ${diagnostic.message}`),
      ...own.map((note) => shown(note, `note: ${note.message}`)),
      `  ${countOfFrames(folded)} (shown with --verbose)\n`,
    ].join("");
  }
}

export function foldedLog(log: string, withPaths?: (text: string) => string): string {
  const parts: string[] = [];
  const folding = new DiagnosticFolding((text) => parts.push(text), withPaths);
  folding.write(log);
  folding.end();
  return parts.join("");
}
