import { type Files, PROJECT_ROOT } from "../base/files.ts";
import { type Diagnostic, parseDiagnostics } from "./diagnostics.ts";
import { SymbolPlaces } from "./symbol-places/symbol-places.ts";

export const objectPathOf = (source: string): string => `${source}.o`;

/** The linker's text, naming sources instead of the objects made from them. */
export function readableLinkLog(log: string, sources: string[]): string {
  return sources.reduce(
    (text, source) => text.replaceAll(`${PROJECT_ROOT}/${objectPathOf(source)}`, () => source),
    log,
  );
}

export interface LinkDiagnostic extends Diagnostic {
  /** The symbol that it is about, and a source that has it. */
  subject?: { symbol: string; source: string };
}

/** Its notes give each signature and its source. */
function explainMismatch(diagnostic: Diagnostic, symbol: string): LinkDiagnostic {
  const source = / in (.*)$/.exec(diagnostic.notes[0]?.message ?? "")?.[1] ?? "";
  const advice =
    "WebAssembly cannot call a function by another signature, so make its declaration match its definition";
  return { ...diagnostic, subject: { symbol, source }, notes: [...diagnostic.notes, { message: advice }] };
}

function explain(diagnostic: Diagnostic): LinkDiagnostic {
  const mismatched = /^function signature mismatch: (.*)$/.exec(diagnostic.message)?.[1];
  if (mismatched) return explainMismatch(diagnostic, mismatched);
  const [, source = "", symbol] = /^(.*): undefined symbol: (.*)$/.exec(diagnostic.message) ?? [];
  if (!symbol) return diagnostic;
  const advice = symbol.startsWith("vtable for ")
    ? "one of this class's virtual functions is declared but never defined"
    : `it is declared, and used in ${source}, but no source defines it and Pyodide does not provide it`;
  return {
    ...diagnostic,
    subject: { symbol, source },
    message: `undefined symbol: ${symbol}`,
    notes: [{ message: advice }],
  };
}

/** Takes the result of `readableLinkLog`. */
export function parseLinkDiagnostics(log: string, files: Files): LinkDiagnostic[] {
  // Each message may go on in lines that start with ">>>".
  return log.split(/\n(?!>>>)/).flatMap((block) => {
    const [head = "", ...details] = block.split("\n>>> ");
    const notes = details.map((message) => ({ message }));
    return parseDiagnostics(head, files).map((diagnostic) => explain({ ...diagnostic, notes }));
  });
}

/** Gives each diagnostic the place of its symbol. `preprocess` gives nothing for what is no source of the project's. */
export async function withSymbolPlaces(
  diagnostics: LinkDiagnostic[],
  files: Files,
  preprocess: (source: string) => Promise<string | undefined>,
): Promise<Diagnostic[]> {
  const places = new Map<string, SymbolPlaces>();
  for (const source of new Set(diagnostics.flatMap(({ subject }) => subject?.source ?? []))) {
    const output = await preprocess(source);
    if (output) places.set(source, new SymbolPlaces(output, source, files));
  }
  return diagnostics.map(({ subject, ...diagnostic }) => ({
    ...diagnostic,
    ...(subject && places.get(subject.source)?.placeOf(subject.symbol)),
  }));
}
