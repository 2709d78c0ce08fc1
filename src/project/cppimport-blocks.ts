import { type Token, tokenize } from "./cpp-tokens.ts";
import { type Files, isSource } from "./files.ts";
import { decodeText, encodeText } from "./text.ts";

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

const STRING_COMMENT_OR_END = new RegExp(`${PYTHON_STRING.source}|#.*?(?=%>|$)|%>`, "gm");
const CONFIGURES = /^[ \t]*(setup_pybind11\s*\(\s*cfg\s*\)|cfg\s*\[\s*["']\w{2,}["']\s*\])/m;
const DIRECTIVE = /^[ \t]*#(?:.*\\\r?\n)*.*/gm;
const [LESS, PERCENT] = encodeText("<%");

const blank = (text: string): string => text.replace(/[^\r\n]/g, " ");

function endOfCode(text: string, from: number): number | undefined {
  for (const match of text.slice(from).matchAll(STRING_COMMENT_OR_END)) {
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

function blockAt(text: string, tokens: Token[], from: number, opener: string): Block | undefined {
  const token = tokens.findLast(({ offset }) => offset <= from);
  const isBare = token?.offset === from;
  const isInLiteral = !isBare && token && from < token.offset + token.text.length;
  const codeFrom = from + opener.length;
  const end = opener.startsWith("<%") ? endOfCode(text, codeFrom) : text.indexOf("*/", codeFrom);
  if (isInLiteral || end === undefined || end < 0) return undefined;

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
  for (const { 0: opener, index } of source.matchAll(/<%!?|\/\*[ \t]*cppimport\b/g)) {
    if (index < (blocks.at(-1)?.to ?? 0)) continue;
    tokens ??= tokenize(text);
    const block = blockAt(text, tokens, index, opener);
    if (block) blocks.push(block);
    if (!block?.isBare) continue;
    // Read as C++, the block may have opened a comment that hides what follows.
    text = text.slice(0, block.from) + blank(text.slice(block.from, block.to)) + text.slice(block.to);
    tokens = undefined;
  }
  return blocks;
}

/** Every other byte stays as it is, in whatever encoding it has. */
function replaceBareBlocks(bytes: Uint8Array, replace: (block: string) => string): Uint8Array {
  if (!bytes.some((byte, at) => byte === LESS && bytes[at + 1] === PERCENT)) return bytes;
  const text = decodeText(bytes);
  const bare = findBlocks(text).filter(({ isBare }) => isBare);
  if (bare.length === 0) return bytes;
  // Negative if the file is not UTF-8, and so has a byte for each character.
  const markLength = bytes.length - encodeText(text).length;
  const byteAt = (offset: number) =>
    markLength < 0 ? offset : markLength + encodeText(text.slice(0, offset)).length;
  return bare.reduceRight(
    (rest, { from, to }) =>
      Uint8Array.from([
        ...rest.subarray(0, byteAt(from)),
        ...encodeText(replace(text.slice(from, to))),
        ...rest.subarray(byteAt(to)),
      ]),
    bytes,
  );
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
