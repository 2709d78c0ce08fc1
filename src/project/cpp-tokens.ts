export interface Token {
  text: string;
  /** Index into the source. */
  offset: number;
}

const SPLICE = /\\[ \t]*(?:\r\n?|\n)/g;

const TOKEN = new RegExp(
  [
    /(?<comment>\/\/[^\r\n]*|\/\*[\s\S]*?(?:\*\/|$))/,
    /(?:u8|[uUL])?R"(?<delimiter>[^\s()\\]{0,16})\([\s\S]*?(?:\)\k<delimiter>"|$)/,
    /"[^"\\\r\n]*(?:\\.[^"\\\r\n]*)*"/,
    /'[^'\\\r\n]*(?:\\.[^'\\\r\n]*)*'/,
    // Numbers come whole, so that a digit separator does not open a character literal.
    /\d(?:[eEpP][+-]|'?\w|\.)*/,
    /[\w$\u00a1-\uffff]+/,
    /\S/,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "g",
);

/** The tokens of C or C++ source before preprocessing. Comments are dropped; a literal is one token. */
export function tokenize(source: string): Token[] {
  const splices = [...source.matchAll(SPLICE)];
  const tokens: Token[] = [];
  let passed = 0;
  let removed = 0;
  for (const match of source.replace(SPLICE, "").matchAll(TOKEN)) {
    for (let next = splices[passed]; next && next.index <= match.index + removed; next = splices[++passed]) {
      removed += next[0].length;
    }
    if (!match.groups?.comment) tokens.push({ text: match[0], offset: match.index + removed });
  }
  return tokens;
}

export const isIdentifier = (text: string): boolean =>
  /^[A-Za-z_\u00a1-\uffff][\w\u00a1-\uffff]*$/.test(text);

/** Line and column, both from 1. */
export function positionAt(source: string, offset: number): { line: number; column: number } {
  const lines = source.slice(0, offset).split(/\r\n?|\n/);
  return { line: lines.length, column: (lines.at(-1) ?? "").length + 1 };
}
