import { type Files, isCpp, isPython, sortedByPath } from "../base/files.ts";
import { decodeFile, isText, splitLines } from "../base/text.ts";

export interface BugReport {
  files: Files;
  output: string;
  versions: Record<string, string>;
  link: string;
}

const TERMINAL_ESCAPE = /\p{Cc}(?<=[^\t\n\r])\[[\d;?]*[A-Za-z]/gu;
// A report is pasted into terminals and issue trackers, where these would act, or reorder the text around them.
const UNSEEN = /[^\P{Cc}\t\n\r]|[\u202a-\u202e\u2066-\u2069]/gu;

const spelledOut = (text: string): string =>
  text.replace(
    UNSEEN,
    (character) => `<U+${character.charCodeAt(0).toString(16).toUpperCase().padStart(4, "0")}>`,
  );

/** More backticks than the text has in a row, so that nothing in it can close them. */
function backticksAround(text: string, least: number): string {
  const runs = text.match(/`+/g) ?? [];
  return "`".repeat(runs.reduce((length, run) => Math.max(length, run.length + 1), least));
}

function codeSpan(text: string): string {
  const line = spelledOut(text.replace(/\p{Cc}/gu, " "));
  const ticks = backticksAround(line, 1);
  const padding = line.includes("`") ? " " : "";
  return `${ticks}${padding}${line}${padding}${ticks}`;
}

function codeBlock(text: string, language: string): string {
  const fence = backticksAround(text, 3);
  return `${fence}${language}\n${splitLines(spelledOut(text)).join("\n").replace(/\n$/, "")}\n${fence}`;
}

function languageOf(path: string): string {
  if (isCpp(path)) return path.endsWith(".c") ? "c" : "cpp";
  if (isPython(path)) return "python";
  return path.endsWith(".toml") ? "toml" : "text";
}

function linkTo(address: string): string {
  const safe = address.replace(/[\s\p{Cc}<>\\`]/gu, encodeURIComponent);
  return `[Open this project in bindlab](<${safe}>)`;
}

/** Markdown in which all that the user wrote is code, so that none of it is read as markup. */
export function bugReport({ files, output, versions, link }: BugReport): string {
  const sorted = sortedByPath(files);
  const sources = sorted
    .filter(([, bytes]) => isText(bytes))
    .flatMap(([path, bytes]) => [
      `### ${codeSpan(path)}`,
      codeBlock(decodeFile(path, bytes), languageOf(path)),
    ]);
  const binaries = sorted
    .filter(([, bytes]) => !isText(bytes))
    .map(([path, bytes]) => `- ${codeSpan(path)} (${bytes.length} ${bytes.length === 1 ? "byte" : "bytes"})`);
  const components = Object.entries(versions).map(([name, version]) => `${name} ${version}`);
  const blocks = [
    ...(link ? [linkTo(link)] : []),
    "## Files",
    ...sources,
    ...(binaries.length > 0 ? ["### Binary files, not shown", binaries.join("\n")] : []),
    "## Output",
    output ? codeBlock(output.replace(TERMINAL_ESCAPE, ""), "text") : "None.",
    "## Versions",
    codeBlock(components.join("\n"), "text"),
  ];
  return `${blocks.join("\n\n")}\n`;
}
