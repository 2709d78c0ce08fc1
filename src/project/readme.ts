import type { Files } from "../base/files.ts";
import { readText, splitLines } from "../base/text.ts";

export const README = "README.md";

/** A line of Markdown as it reads. */
export const plainText = (markdown: string): string =>
  markdown
    .replace(/\[([^[\]]*)\]\([^)[]*\)/g, "$1")
    // Within code, an asterisk is a pointer and not emphasis.
    .replace(/`([^`]*)`|\*/g, "$1")
    .replace(/\s+/g, " ")
    .trim();

/** The README's first heading is the title, and the paragraph after it the summary. */
export function headOfReadme(files: Files): { title?: string; summary: string } {
  const text = splitLines(readText(files, README) ?? "").join("\n");
  const [, title, summary = ""] = /^# +(\S.*)\n+((?:[^\n#].*\n?)*)/m.exec(`${text}\n`) ?? [];
  return { title: title && plainText(title), summary: plainText(summary) };
}
