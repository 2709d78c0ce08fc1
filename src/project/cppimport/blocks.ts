import { type Files, isSource } from "../../base/files.ts";
import { decodeText, encodeText } from "../../base/text.ts";
import { countUpTo, type Token, tokenize } from "../cpp-tokens.ts";

/** The Python that configures cppimport, within a source. Offsets are into the decoded text. */
export interface Block {
  from: number;
  to: number;
  code: string;
  codeFrom: number;
  /** Outside any comment, where a compiler would stumble on it. */
  isBare: boolean;
}

export const PYTHON_STRING = /"""[\s\S]*?"""|'''[\s\S]*?'''|"(?:\\.|[^"\\\r\n])*"|'(?:\\.|[^'\\\r\n])*'/;

// No configuration comes near these. They keep a source that is full of `<%` from taking quadratic time.
const [MOST_OPENERS, LONGEST_BLOCK] = [16, 10_000];

const STRING_COMMENT_OR_END = new RegExp(`${PYTHON_STRING.source}|#.*?(?=%>|$)|%>`, "gm");
const CONFIGURES = /^[ \t]*(setup_pybind11\s*\(\s*cfg\s*\)|cfg\s*\[\s*["']\w{2,}["']\s*\])/m;
const DIRECTIVE = /^[ \t]*#(?:.*\\\r?\n)*.*/gm;
const [LESS, PERCENT] = encodeText("<%");

const startOf = ({ offset }: Token): number => offset;
const blank = (text: string): string => text.replace(/[^\r\n]/g, " ");

function endOfCode(text: string, from: number): number | undefined {
  for (const match of text.slice(from, from + LONGEST_BLOCK).matchAll(STRING_COMMENT_OR_END)) {
    if (match[0] === "%>") return from + match.index;
  }
  return undefined;
}

/** `<%` is also C++'s other spelling of `{`, but no declaration starts with a brace. */
function startsDeclaration(before: string): boolean {
  const words = tokenize(before.replace(DIRECTIVE, "")).map(({ text }) => (text.length > 1 ? "_" : text));
  const shape = words.join("").replaceAll("<%", "{").replaceAll("%>", "}");
  return shape.split("{").length === shape.split("}").length && /(^|[;}])$/.test(shape);
}

function blockAt(
  text: string,
  tokens: Token[],
  from: number,
  opener: string,
  isBare: boolean,
): Block | undefined {
  const codeFrom = from + opener.length;
  const end = opener.startsWith("<%") ? endOfCode(text, codeFrom) : text.indexOf("*/", codeFrom);
  if (end === undefined || end < 0 || end - codeFrom > LONGEST_BLOCK) return undefined;

  const code = text.slice(codeFrom, end);
  const block = { from, to: end + 2, code, codeFrom, isBare };
  if (isBare) {
    const isPython = CONFIGURES.test(code) && !/;[ \t]*$/m.test(code);
    return isPython || startsDeclaration(text.slice(0, from)) ? block : undefined;
  }
  const holdsBlock = !opener.startsWith("<%") && code.includes("<%");
  const leavesComment = tokens.some(({ offset }) => offset > from && offset < end);
  return CONFIGURES.test(code) && !holdsBlock && !leavesComment ? block : undefined;
}

export function findBlocks(source: string): Block[] {
  const blocks: Block[] = [];
  let text = source;
  let tokens: Token[] | undefined;
  let left = MOST_OPENERS;
  for (const { 0: opener, index } of source.matchAll(/<%!?|\/\*[ \t]*cppimport\b/g)) {
    if (index < (blocks.at(-1)?.to ?? 0)) continue;
    tokens ??= tokenize(text);
    const token = tokens[countUpTo(tokens, index, startOf) - 1];
    const isBare = token?.offset === index;
    const isInLiteral = !isBare && token && index < token.offset + token.text.length;
    if (isInLiteral) continue;
    if (left-- === 0) break;
    const block = blockAt(text, tokens, index, opener, isBare);
    if (block) blocks.push(block);
    if (!block?.isBare) continue;
    // Read as C++, the block may have opened a comment that hides what follows.
    text = text.slice(0, block.from) + blank(text.slice(block.from, block.to)) + text.slice(block.to);
    if (tokens[countUpTo(tokens, block.to - 1, startOf) - 1]?.offset !== block.to - 1) tokens = undefined;
  }
  return blocks;
}

/** Takes code as a project has it, which is in UTF-8. */
function replaceBareBlocks(bytes: Uint8Array, replace: (block: string) => string): Uint8Array {
  if (!bytes.some((byte, at) => byte === LESS && bytes[at + 1] === PERCENT)) return bytes;
  const text = decodeText(bytes);
  const bare = findBlocks(text).filter(({ isBare }) => isBare);
  if (bare.length === 0) return bytes;
  const hidden = bare.reduceRight(
    (rest, { from, to }) => rest.slice(0, from) + replace(text.slice(from, to)) + rest.slice(to),
    text,
  );
  return encodeText(hidden);
}

const mapSources = (files: Files, replace: (block: string) => string): Files =>
  new Map(
    [...files].map(([path, bytes]) => [path, isSource(path) ? replaceBareBlocks(bytes, replace) : bytes]),
  );

/** The files as a compiler must see them. Every line and column is where it was. */
export const withBlankedBlocks = (files: Files): Files => mapSources(files, blank);

/** The files as both a compiler and cppimport can read them. */
export const withHiddenBlocks = (files: Files): Files =>
  mapSources(files, (block) => (/\/\*|\*\//.test(block) ? `\n#if 0\n${block}\n#endif\n` : `/*${block}*/`));
