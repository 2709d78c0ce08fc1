import { decoderOf, fromWindows1252 } from "./code-pages.ts";
import { type Files, isPython } from "./files.ts";

const [LF, CR] = [10, 13];
const UTF8_MARK = [0xef, 0xbb, 0xbf];
// PEP 263: in a comment on the first line, or on the second if the first holds no code.
const CODING_LINE = /^(?:[ \t\f]*(?:#[^\r\n]*)?(?:\r\n?|\n))??[ \t\f]*#[^\r\n]*?coding[:=][ \t]*([\w.-]+)/;
const CODING_LINE_REACH = 1024;

const encoder = new TextEncoder();
const strictUtf8 = new TextDecoder("utf-8", { fatal: true });
const looseUtf8 = new TextDecoder("utf-8", { ignoreBOM: true });

export const encodeText = (text: string): Uint8Array => encoder.encode(text);

export const hasUtf8Mark = (bytes: Uint8Array): boolean => UTF8_MARK.every((byte, at) => bytes[at] === byte);

function asUtf8(bytes: Uint8Array): string | undefined {
  try {
    return strictUtf8.decode(bytes);
  } catch {
    return undefined;
  }
}

/** Without a byte-order mark, it has to start in ASCII and hold nothing that text does not. */
function asUtf16(bytes: Uint8Array): string | undefined {
  const [a = 0, b = 0, c = 0, d = 0] = bytes;
  const decode = (order: string) => new TextDecoder(`utf-16${order}`).decode(bytes);
  if (a === 0xff && b === 0xfe) return decode("le");
  if (a === 0xfe && b === 0xff) return decode("be");
  const order = a && c && !b && !d ? "le" : b && d && !a && !c ? "be" : undefined;
  const text = order && decode(order);
  return text && !/[^\P{Cc}\s]|\ufffd/u.test(text) ? text : undefined;
}

/** Line by line, because a UTF-8 file often has one line that was pasted from an older one. */
function guessLines(marked: Uint8Array): { text: string; guessed: Set<number> } {
  const bytes = marked.subarray(hasUtf8Mark(marked) ? UTF8_MARK.length : 0);
  const guessed = new Set<number>();
  let [line, counted] = [1, 0];
  const text = fromWindows1252(bytes).replace(/[^\0-\x7f][^\r\n]*/g, (guess, at: number) => {
    const utf8 = looseUtf8.decode(bytes.subarray(at, at + guess.length));
    if (!utf8.includes("\ufffd")) return utf8;
    for (; counted < at; counted++) if (endsLine(bytes, counted)) line++;
    guessed.add(line);
    return guess;
  });
  return { text, guessed };
}

export const endsLine = (bytes: Uint8Array, at: number): boolean =>
  bytes[at] === LF || (bytes[at] === CR && bytes[at + 1] !== LF);

/** Reads UTF-8 or UTF-16, and a line that is neither as Windows-1252. */
export const decodeText = (bytes: Uint8Array): string =>
  asUtf16(bytes) ?? asUtf8(bytes) ?? guessLines(bytes).text;

/** The encoding that Python source names, unless that is UTF-8, and where the name ends. */
export function codingOf(path: string, text: string): { name: string; end: number } | undefined {
  const [whole, name] = (isPython(path) && CODING_LINE.exec(text.slice(0, CODING_LINE_REACH))) || [];
  return whole && name && !/^(utf[-_]?8|u8$)/i.test(name) ? { name, end: whole.length } : undefined;
}

/** A byte-order mark was written by the editor that saved the file, so it outweighs a coding line. */
export const declaredEncoding = (path: string, bytes: Uint8Array): string | undefined =>
  codingOf(path, looseUtf8.decode(bytes.subarray(0, CODING_LINE_REACH)))?.name;

const declaredDecoder = (encoding: string) => decoderOf(encoding) ?? fromWindows1252;

/** As `decodeText`, but follows a Python coding line. */
export function decodeFile(path: string, bytes: Uint8Array): string {
  const encoding = declaredEncoding(path, bytes);
  return encoding ? declaredDecoder(encoding)(bytes) : decodeText(bytes);
}

/** The lines, from 1, for which `decodeFile` has to guess. */
export const guessedLines = (path: string, bytes: Uint8Array): Set<number> =>
  (declaredEncoding(path, bytes) ?? asUtf16(bytes) ?? asUtf8(bytes)) === undefined
    ? guessLines(bytes).guessed
    : new Set();

/** UTF-8, or the code page that a coding line names. Text that this cannot hold is marked as UTF-8. */
export function encodeFile(path: string, text: string): Uint8Array {
  const coding = codingOf(path, text);
  if (!coding || !/[^\0-\x7f]/.test(text)) return encodeText(text);
  const decode = declaredDecoder(coding.name);
  const byteOf = new Map(Array.from({ length: 256 }, (_, byte) => [decode(Uint8Array.of(byte)), byte]));
  const bytes = Uint8Array.from(text, (character) => byteOf.get(character) ?? 0);
  return decode(bytes) === text && !/^(us.?)?ascii$/i.test(coding.name) ? bytes : encodeText(`\ufeff${text}`);
}

export const isText = (bytes: Uint8Array): boolean => !bytes.includes(0) || asUtf16(bytes) !== undefined;

export const splitLines = (text: string): string[] => text.split(/\r\n?|\n/);

export function readText(files: Files, path: string): string | undefined {
  const bytes = files.get(path);
  return bytes && decodeFile(path, bytes);
}

export function filesFromTexts(texts: Readonly<Record<string, string>>): Map<string, Uint8Array> {
  return new Map(Object.entries(texts).map(([path, text]) => [path, encodeFile(path, text)]));
}
