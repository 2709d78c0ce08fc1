import { positionAt } from "../project/cpp-tokens.ts";
import { readText } from "../project/text.ts";
import type { Clues, Hint } from "./hint.ts";

const PLAIN = new Map([
  ["\u00a0", " "],
  ["\u200b", ""],
  ["\u201c", '"'],
  ["\u201d", '"'],
  ["\u2018", "'"],
  ["\u2019", "'"],
]);

// Comments and straight-quoted strings come first and are passed over: there, these characters are meant.
const CPP = /\/\/.*|\/\*[\s\S]*?\*\/|R"(\w*)\([\s\S]*?\)\1"|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])'|[^\0-~]/g;
const PYTHON = /#.*|("""|''')[\s\S]*?\1|"(?:\\.|[^"\\\n])*"|'(?:\\.|[^'\\\n])*'|[^\0-~]/g;

const CLANG_COMPLAINT = /U\+(00A0|200B|201[89CD])|treating Unicode character as whitespace/;
const PYTHON_COMPLAINT =
  /File "(.+)", line \d+\n(?:.*\n){0,2}\s*SyntaxError: invalid (?:non-printable )?character/g;

export function pastedCharacterHints({ project, diagnostics, text }: Clues): Hint[] {
  const files = new Set([
    ...diagnostics.filter(({ message }) => CLANG_COMPLAINT.test(message)).map(({ file = "" }) => file),
    ...[...text.matchAll(PYTHON_COMPLAINT)].map(([, file = ""]) => file),
  ]);
  return [...files].flatMap((file) => {
    const source = readText(project.files, file) ?? "";
    const edits = [...source.matchAll(file.endsWith(".py") ? PYTHON : CPP)].flatMap(({ 0: found, index }) => {
      const insert = PLAIN.get(found);
      return insert === undefined ? [] : [{ file, from: index, to: index + 1, insert }];
    });
    if (!edits[0]) return [];
    return {
      message: `${file} has curly quotes or special spaces in its code, as text copied from a web page often does.`,
      file,
      line: positionAt(source, edits[0].from).line,
      fix: { label: "Replace them with plain ones", edits },
    };
  });
}
