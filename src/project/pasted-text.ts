import { PYTHON_COMMENT_OR_STRING } from "./python-tokens.ts";

export const PASTED =
  "curly quotes, long dashes or special spaces, as text copied from a web page often does";

const PLAIN: [RegExp, string][] = [
  [/[\u00a0\u2000-\u200a\u202f\u205f\u3000]/, " "],
  [/[\u00ad\u200b\u200e\u200f\u2060\ufeff]/, ""],
  [/[\u201c-\u201e\u2033]/, '"'],
  [/[\u2018-\u201a\u2032]/, "'"],
  [/[\u2010-\u2013\u2212]/, "-"],
  [/\u2014/, "--"],
  [/\u2026/, "..."],
];

const CPP_COMMENT_OR_STRING =
  /\/\/.*|\/\*[\s\S]*?(?:\*\/|$)|R"(\w{0,16})\([\s\S]*?(?:\)\1"|$)|"(?:\\.|[^"\\\r\n])*"?|'(?:\\.|[^'\\\r\n])'/;
// Only its quotes are wrong. What they hold is text, though it may look like the start of a comment.
const CURLY_STRING = /(?<curly>[\u201c-\u201e][^"\u201c-\u201e\r\n]*[\u201c\u201d])/;

// Comments and straight-quoted strings come first and are passed over: there, these characters are meant.
const scannerFor = ({ source }: RegExp) =>
  new RegExp(`${source}|${CURLY_STRING.source}|(?<other>[^\\0-~])`, "g");
const SCANNERS = { cpp: scannerFor(CPP_COMMENT_OR_STRING), python: scannerFor(PYTHON_COMMENT_OR_STRING) };

/** The characters that a web page or a word processor puts in the place of plain ones, outside comments and strings. */
export function pastedCharactersIn(
  code: string,
  language: keyof typeof SCANNERS,
): { at: number; plain: string }[] {
  return [...code.matchAll(SCANNERS[language])].flatMap(({ groups: { curly, other } = {}, index }) => {
    if (curly) return [index, index + curly.length - 1].map((at) => ({ at, plain: '"' }));
    const plain = other && PLAIN.find(([pasted]) => pasted.test(other))?.[1];
    return plain === undefined ? [] : [{ at: index, plain }];
  });
}
