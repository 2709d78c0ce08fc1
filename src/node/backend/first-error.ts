/** Finds the cause of a failed build in its log, past the checks that were meant to fail. */

import { roleOfLine } from "../../toolchain/diagnostics.ts";

const MOST_LINES = 40;
const LAST_LINES = 15;

// Ninja says this before what the failed command printed, and so does our part of setuptools.
const FAILED_COMMAND = /^FAILED: /;
const CONFIGURE_ERROR = /^CMake Error|^(\S+:\d+:\d+: )?ERROR: |^configure: error: /;
const TOOL_ERROR = /^(\S.*:\d+(:\d+)?|[\w+.-]+): (fatal )?error: /;
const CYTHON_ERROR = /^Error compiling Cython file:/;
const EXCEPTION = /^[\w.]*(Error|Exception)\b(: |$)|^error: /;
// These say only that a program has failed, which has said why already.
const CONSEQUENCE =
  /CalledProcessError|CompileError|LinkError|^error: [Cc]ommand |could not be compiled|^\S*make(\[\d+\])?: \*\*\*|^ninja: build stopped/;

function linesWhile(lines: string[], from: number, holds: (line: string) => boolean): string[] {
  const end = lines.findIndex((line, at) => at > from && !holds(line));
  return lines.slice(from, end < 0 ? undefined : end);
}

function toolError(lines: string[], at: number): string[] {
  const before = lines.slice(0, at);
  const leads = before.slice(before.findLastIndex((line) => roleOfLine(line) !== "lead") + 1);
  // The linker's details start with ">>>".
  const own = linesWhile(
    lines,
    at,
    (line) => /^(lead|note|quote)$/.test(roleOfLine(line) ?? "") || /^>>>/.test(line),
  );
  return [...leads, ...own.slice(0, own.findLastIndex((line) => roleOfLine(line) !== "lead") + 1)];
}

/** With the last place in the traceback that is the project's own. */
function pythonError(lines: string[], at: number): string[] {
  const frames = lines.slice(0, at);
  const start = frames.findLastIndex((line) => line.startsWith("Traceback"));
  const own = frames.findLastIndex((line) => /^ {2}File "(?!.*\/lib\/python3|<frozen)/.test(line));
  const place = start >= 0 && own > start ? linesWhile(frames, own, (line) => line.startsWith("    ")) : [];
  // setuptools runs setup.py as a string.
  const named = place.map((line) => line.replace('File "<string>"', 'File "setup.py"'));
  return [...named, ...lines.slice(at, at + MOST_LINES)];
}

function errorIn(lines: string[]): string[] {
  const failed = lines.findIndex((line) => FAILED_COMMAND.test(line));
  if (failed >= 0) {
    const printed = linesWhile(lines, failed, (line) => !/^\[\d+\/\d+\] |^ninja: |^FAILED: /.test(line));
    const at = printed.findIndex((line) => TOOL_ERROR.test(line));
    return at >= 0 ? toolError(printed, at) : printed.slice(-MOST_LINES);
  }
  const configuring = lines.findIndex((line) => CONFIGURE_ERROR.test(line));
  if (configuring >= 0)
    return linesWhile(lines, configuring, (line) => /^( |$|Call Stack)/.test(line)).slice(0, MOST_LINES);
  const cython = lines.findIndex((line) => CYTHON_ERROR.test(line));
  const cythonEnd = lines.findIndex((line, at) => at > cython && /^\S+:\d+:\d+: /.test(line));
  if (cython >= 0 && cythonEnd >= 0) return lines.slice(cython, cythonEnd + 1);

  const exception = lines.findLastIndex((line) => EXCEPTION.test(line));
  if (exception >= 0 && !CONSEQUENCE.test(lines[exception] ?? "")) return pythonError(lines, exception);
  // What setuptools has checked came before the extension that it was building.
  const building = lines.findLastIndex((line) => /^building '.*' (extension|library)$/.test(line));
  const tool = lines.findIndex((line, at) => at > building && TOOL_ERROR.test(line));
  if (tool >= 0) return toolError(lines, tool);
  const traceback = lines.findIndex((line) => line.startsWith("Traceback"));
  if (exception < 0 || traceback < 0) return lines.slice(-LAST_LINES);
  return [...lines.slice(0, traceback).slice(-LAST_LINES), ...pythonError(lines, exception)];
}

export function firstError(log: string): string {
  const text = errorIn(log.trimEnd().split("\n")).join("\n").trimEnd();
  return text && `${text}\n`;
}

/** Whether a compile failed, although the build may have gone on without it. */
export const hasFailedCommand = (log: string): boolean =>
  log.split("\n").some((line) => FAILED_COMMAND.test(line));
