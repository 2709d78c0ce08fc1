import { type Files, isHeader, PROJECT_ROOT } from "../base/files.ts";
import { readText } from "../base/text.ts";
import { positionAt, tokenize } from "../project/cpp-tokens.ts";
import { type Diagnostic, type Place, parseDiagnostics } from "./diagnostics.ts";

const MOST_NESTED = 64;

export const objectPathOf = (source: string): string => `${source}.o`;

/** The linker's text, naming sources instead of the objects made from them. */
export function readableLinkLog(log: string, sources: string[]): string {
  return sources.reduce(
    (text, source) => text.replaceAll(`${PROJECT_ROOT}/${objectPathOf(source)}`, () => source),
    log,
  );
}

/** `ns::Type<int>::get(int) const` is spelled `get` at its declaration. */
function spelledName(symbol: string): string | undefined {
  let bare = symbol.replaceAll("(anonymous namespace)", "").replace(/\[abi:\w+\]/g, "");
  for (let depth = 0; depth < MOST_NESTED; depth++) bare = bare.replace(/<[^<>]*>/g, "");
  return bare.split("(")[0]?.match(/\w+/g)?.at(-1);
}

/** The linker knows no lines, so this takes the name's first mention: as a rule, its declaration. */
function firstMention(files: Files, source: string, symbol: string): Place | undefined {
  const name = spelledName(symbol);
  for (const file of [source, ...[...files.keys()].filter(isHeader)]) {
    const text = readText(files, file) ?? "";
    const token = tokenize(text).find((candidate) => candidate.text === name);
    if (token) return { file, ...positionAt(text, token.offset) };
  }
  return undefined;
}

/** Its notes give each signature and its source. */
function explainMismatch(diagnostic: Diagnostic, files: Files, symbol: string): Diagnostic {
  const source = / in (.*)$/.exec(diagnostic.notes[0]?.message ?? "")?.[1] ?? "";
  const advice =
    "WebAssembly cannot call a function by another signature, so make its declaration match its definition";
  return {
    ...diagnostic,
    ...firstMention(files, source, symbol),
    notes: [...diagnostic.notes, { message: advice }],
  };
}

function explain(diagnostic: Diagnostic, files: Files): Diagnostic {
  const mismatched = /^function signature mismatch: (.*)$/.exec(diagnostic.message)?.[1];
  if (mismatched) return explainMismatch(diagnostic, files, mismatched);
  const [, source = "", symbol] = /^(.*): undefined symbol: (.*)$/.exec(diagnostic.message) ?? [];
  if (!symbol) return diagnostic;
  const advice = symbol.startsWith("vtable for ")
    ? "one of this class's virtual functions is declared but never defined"
    : `it is declared, and used in ${source}, but no source defines it and Pyodide does not provide it`;
  return {
    ...diagnostic,
    ...firstMention(files, source, symbol),
    message: `undefined symbol: ${symbol}`,
    notes: [{ message: advice }],
  };
}

/** Takes the result of `readableLinkLog`. */
export function parseLinkDiagnostics(log: string, files: Files): Diagnostic[] {
  // Each message may go on in lines that start with ">>>".
  return log.split(/\n(?!>>>)/).flatMap((block) => {
    const [head = "", ...details] = block.split("\n>>> ");
    const notes = details.map((message) => ({ message }));
    return parseDiagnostics(head, files).map((diagnostic) => explain({ ...diagnostic, notes }, files));
  });
}
