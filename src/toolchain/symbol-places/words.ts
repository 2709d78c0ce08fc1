/** The words of preprocessed C++, nested by their brackets. */

import { isIdentifier, type Token, tokenize } from "../../project/cpp-tokens.ts";

export interface Word extends Token {
  /** What an opening bracket encloses. Template arguments count as bracketed. */
  inside?: Word[];
}

const OPERATOR =
  /^(?:\(\)|\[\]|(?:new|delete)(?:\[\])?|<=>|->\*?|\+\+|--|&&|\|\||(?:<<|>>|[-+*/%^&|<>=!])=?|[~,])$/;
const MOST_JOINED = 4;
// Clang refuses brackets that are nested deeper.
const DEEPEST = 256;

const isOneWord = (text: string): boolean =>
  ["::", "->", "..."].includes(text) ||
  (text.startsWith("~") && isIdentifier(text.slice(1))) ||
  (text.startsWith("operator") && OPERATOR.test(text.slice("operator".length)));

/** `::`, `~Name` and `operator+=` are each one word. */
export function wordsOf(code: string): Word[] {
  const tokens = tokenize(code);
  const words: Word[] = [];
  for (let at = 0; at < tokens.length; ) {
    const { text, offset } = tokens[at] as Token;
    const joined = (count: number) => tokens.slice(at, at + count).reduce((all, next) => all + next.text, "");
    let count = /^([:.~-]|operator)$/.test(text) ? MOST_JOINED : 1;
    while (count > 1 && !isOneWord(joined(count))) count--;
    // The colon of `public: ::Name` is no part of the scope operator.
    if (text === ":" && code[offset + 1] !== ":") count = 1;
    words.push({ text: joined(count), offset });
    at += count;
  }
  return words;
}

export const isName = (word: Word | undefined): word is Word =>
  !!word && (isIdentifier(word.text) || /^(~.|operator)/.test(word.text));

export function nested(words: Word[]): Word[] {
  const root = { text: "", offset: 0, inside: [] as Word[] };
  const open = [root];
  const innermost = () => open.at(-1) ?? root;
  for (const word of words) {
    // A "<" that is still open at the end of its statement was a comparison.
    while (/^[;{)\]}]$/.test(word.text) && innermost().text === "<") {
      const { inside, ...sign } = open.pop() ?? root;
      innermost().inside.pop();
      for (const each of [sign, ...inside]) innermost().inside.push(each);
    }
    const { text, inside } = innermost();
    const opens = /^[([{]$/.test(word.text) || (word.text === "<" && isName(inside.at(-1)));
    if (["()", "[]", "{}", "<>"].includes(text + word.text)) open.pop();
    else if (opens && open.length <= DEEPEST) {
      const bracket = { ...word, inside: [] };
      inside.push(bracket);
      open.push(bracket);
    } else inside.push(word);
  }
  return root.inside;
}

export function splitAtCommas(words: Word[] = []): Word[][] {
  const parts: Word[][] = words.length > 0 ? [[]] : [];
  for (const word of words) {
    if (word.text === ",") parts.push([]);
    else parts.at(-1)?.push(word);
  }
  return parts;
}

/** The words before the first that is `text`, or all of them. */
export function before(text: string, words: Word[]): Word[] {
  const at = words.findIndex((word) => word.text === text);
  return at < 0 ? words : words.slice(0, at);
}

export const has = (words: Word[], ...texts: string[]): boolean =>
  words.some(({ text }) => texts.includes(text));

const ATTRIBUTE = /^(__attribute__|__declspec|alignas|_Alignas|asm|__asm|__asm__|explicit)$/;

export const withoutAttributes = (words: Word[]): Word[] =>
  words.filter(({ text, inside }, at) => {
    if (text === "[") return inside?.[0]?.text !== "[";
    return !ATTRIBUTE.test(text === "(" ? (words[at - 1]?.text ?? "") : text);
  });
