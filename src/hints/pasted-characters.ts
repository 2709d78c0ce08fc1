import { isPython, relativeToProject } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { positionAt } from "../project/cpp-tokens.ts";
import { PASTED, pastedCharactersIn } from "../project/pasted-text.ts";
import type { Clues } from "./clues.ts";
import type { Hint } from "./hint.ts";

const PYTHON_COMPLAINT = /^[ \t]*File "(.+)", line (\d+)\n(?:.*\n){0,2}[ \t]*(?:Syntax|Indentation)Error: /gm;

/** Whatever the complaint is: Clang has many ways to say that it did not expect such a character. */
export function pastedCharacterHints({ project, diagnostics, text }: Clues): Hint[] {
  const inPython = [...text.matchAll(PYTHON_COMPLAINT)].map(([, file = "", line]) => ({
    file: relativeToProject(file) ?? file,
    line: Number(line),
  }));
  const complaints = new Map<string, Set<number | undefined>>();
  for (const { file = "", line } of [...diagnostics, ...inPython]) {
    complaints.set(file, (complaints.get(file) ?? new Set()).add(line));
  }
  return [...complaints].flatMap(([file, lines]) => {
    const source = readText(project.files, file) ?? "";
    const found = pastedCharactersIn(source, isPython(file) ? "python" : "cpp");
    const line = found.map(({ at }) => positionAt(source, at).line).find((number) => lines.has(number));
    if (line === undefined) return [];
    const edits = found.map(({ at, plain }) => ({ file, from: at, to: at + 1, insert: plain }));
    return {
      message: `${file} has ${PASTED}.`,
      file,
      line,
      fix: { label: "Replace them with plain ones", edits },
    };
  });
}
