/** What hints read of the user's Python. */

import { relativeToProject } from "../../base/files.ts";
import { decodeFile } from "../../base/text.ts";
import type { Frame } from "../../runtime/events.ts";
import type { Clues } from "../clues.ts";
import { matchesIn } from "../matches.ts";

export interface Script {
  file: string;
  text: string;
}

export const scriptsOf = ({ project }: Clues): Script[] =>
  [...project.files]
    .filter(([file]) => file.endsWith(".py"))
    .map(([file, bytes]) => ({ file, text: decodeFile(file, bytes) }));

const LEAD_UP_LINES = 5;

export interface FailingLine {
  file: string;
  line: number;
  source: string;
  /** With the few lines before it. */
  leadUp: string;
}

/** The project's lines that a traceback, a warning, pytest or a crash names. */
export function failingLines({ project, text, outcome, crashes = [] }: Clues): FailingLine[] {
  const printed = matchesIn(text, /File "([^"\n]{1,300})", line (\d+)/g, /^ {0,2}(\S{1,300}\.py):(\d+): /gm);
  const frames: Omit<Frame, "function">[] = [
    ...((outcome?.kind === "returned" && outcome.error?.frames) || []),
    ...crashes.flatMap(({ python }) => python),
    ...printed.map(([, file, line]) => ({ file, line: Number(line) })).reverse(),
  ];
  return frames.slice(0, 50).flatMap(({ file: path = "", line = 0 }) => {
    // A warning gives the whole path.
    const file = relativeToProject(path) ?? path;
    const bytes = project.files.get(file);
    const all = bytes ? decodeFile(file, bytes).split(/\r\n?|\n/, line) : [];
    const source = all[line - 1];
    return source ? [{ file, line, source, leadUp: all.slice(-LEAD_UP_LINES).join("\n") }] : [];
  });
}

/** Whether one of those lines uses a name. */
export const usesName = (lines: FailingLine[], name: string | undefined): boolean =>
  lines.some(({ source }) => source.split(/\W+/).includes(name ?? " "));

export interface PythonClass extends Script {
  name: string;
  bases: string[];
  /** Where its header starts and ends, and where its body ends. */
  start: number;
  bodyStart: number;
  end: number;
}

/** The end of the block whose header, indented by `indent`, ends at `from`. */
export function endOfBlock(text: string, from: number, indent: string): number {
  const outdented = new RegExp(`\\n[ \\t]{0,${indent.length}}[^\\s#)]`, "g");
  outdented.lastIndex = from;
  return outdented.exec(text)?.index ?? text.length;
}

const MOST_CLASSES = 500;

export function subclassesIn(clues: Clues): PythonClass[] {
  return scriptsOf(clues).flatMap((script) =>
    [...script.text.matchAll(/^([ \t]{0,80})class (\w+)\(([^()]{1,300})\):/gm)]
      .slice(0, MOST_CLASSES)
      .map(({ 0: header, 1: indent = "", 2: name = "", 3: bases = "", index }) => ({
        ...script,
        name,
        bases: bases.split(",").map((base) => base.trim().replace(/.*\./s, "")),
        start: index,
        bodyStart: index + header.length,
        end: endOfBlock(script.text, index + header.length, indent),
      })),
  );
}
