export interface Token {
  text: string;
  /** Index into the source. */
  offset: number;
}

const SPLICE = /\\[ \t\f\v]*(?:\r\n?|\n\r?)/g;
// Any but the spaces, quotes and dashes of pasted text, so that what stands beside those is still found.
const LETTER = "\\u00a1-\\u00ac\\u00ae-\\u167f\\u1681-\\u1fff\\u2070-\\u2fff\\u3001-\\ufefe\\uff00-\\uffff";
const IDENTIFIER = new RegExp(`^[A-Za-z_${LETTER}][\\w${LETTER}]*$`);

const TOKEN = new RegExp(
  [
    /(\/\/[^\r\n]*|\/\*[\s\S]*?(?:\*\/|$))/,
    /(?:u8|[uUL])?R"([^\s()\\]{0,16})\(/,
    // As in Clang, one that is never closed runs to the end of its line.
    /"[^"\\\r\n]*(?:\\[^\r\n][^"\\\r\n]*)*"?/,
    /'[^'\\\r\n]*(?:\\[^\r\n][^'\\\r\n]*)*'?/,
    // Numbers come whole, so that a digit separator does not open a character literal.
    /\d(?:[eEpP][+-]|'?\w|\.)*/,
    new RegExp(`[\\w$${LETTER}]+`),
    /\S/,
  ]
    .map((pattern) => pattern.source)
    .join("|"),
  "g",
);

/** The tokens of C or C++ source before preprocessing. Comments are dropped; a literal is one token. */
export function tokenize(source: string): Token[] {
  const splices = [...source.matchAll(SPLICE)];
  const joined = source.replace(SPLICE, "");
  let [passed, removed] = [0, 0];
  const passSplices = (isBefore: (splice: number) => boolean) => {
    for (let next = splices[passed]; next && isBefore(next.index); next = splices[++passed])
      removed += next[0].length;
  };
  const offsetOf = (index: number) => {
    passSplices((splice) => splice <= index + removed);
    return index + removed;
  };

  const tokens: Token[] = [];
  TOKEN.lastIndex = 0;
  for (let match = TOKEN.exec(joined); match; match = TOKEN.exec(joined)) {
    const { 1: comment, 2: delimiter } = match;
    if (comment) continue;
    const offset = passed < splices.length ? offsetOf(match.index) : match.index + removed;
    if (delimiter === undefined) {
      tokens.push({ text: match[0], offset });
      continue;
    }
    // Within a raw string, a backslash joins no lines.
    const body = offsetOf(TOKEN.lastIndex - 1) + 1;
    const close = source.indexOf(`)${delimiter}"`, body);
    const end = close < 0 ? source.length : close + delimiter.length + 2;
    tokens.push({ text: match[0] + source.slice(body, end), offset });
    passSplices((splice) => splice < end);
    TOKEN.lastIndex = end - removed;
  }
  return tokens;
}

/** For a sticky pattern, such as a directive's, at a token's offset. */
export function matchAt(pattern: RegExp, text: string, offset: number): RegExpExecArray | null {
  pattern.lastIndex = offset;
  return pattern.exec(text);
}

export const isIdentifier = (text: string): boolean => IDENTIFIER.test(text);

/** How many of the items, which are in order, start at or before an offset. */
export function countUpTo<T>(items: readonly T[], offset: number, startOf: (item: T) => number): number {
  let [low, high] = [0, items.length];
  while (low < high) {
    const middle = (low + high) >>> 1;
    if (startOf(items[middle] as T) <= offset) low = middle + 1;
    else high = middle;
  }
  return low;
}

// Callers ask for many places in one text.
let last = { source: "", starts: [0] };

/** Line and column, both from 1. */
export function positionAt(source: string, offset: number): { line: number; column: number } {
  const startOfNext = ({ 0: end, index }: RegExpExecArray) => index + end.length;
  const starts =
    source === last.source ? last.starts : [0, ...Array.from(source.matchAll(/\r\n?|\n/g), startOfNext)];
  last = { source, starts };
  const line = countUpTo(starts, offset, (start) => start);
  return { line, column: offset - (starts[line - 1] ?? 0) + 1 };
}
