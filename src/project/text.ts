import { type Files, isCpp, isPython } from "./files.ts";

const encoder = new TextEncoder();

export const encodeText = (text: string): Uint8Array => encoder.encode(text);

function utf16Encoding(bytes: Uint8Array): string | undefined {
  if (bytes[0] === 0xff && bytes[1] === 0xfe) return "utf-16le";
  if (bytes[0] === 0xfe && bytes[1] === 0xff) return "utf-16be";
  return undefined;
}

/** Follows a byte-order mark; without one, reads UTF-8 and else Windows-1252. */
export function decodeText(bytes: Uint8Array): string {
  try {
    return new TextDecoder(utf16Encoding(bytes) ?? "utf-8", { fatal: true }).decode(bytes);
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

export const isText = (bytes: Uint8Array): boolean => !!utf16Encoding(bytes) || !bytes.includes(0);

export const splitLines = (text: string): string[] => text.split(/\r\n?|\n/);

export function readText(files: Files, path: string): string | undefined {
  const bytes = files.get(path);
  return bytes && decodeText(bytes);
}

/** Neither Clang nor Python reads UTF-16. Every other file keeps its bytes. */
export function withReadableCode(files: Files): Files {
  return new Map(
    [...files].map(([path, bytes]) => {
      const convert = (isCpp(path) || isPython(path)) && utf16Encoding(bytes);
      return [path, convert ? encodeText(decodeText(bytes)) : bytes];
    }),
  );
}

export function filesFromTexts(texts: Readonly<Record<string, string>>): Map<string, Uint8Array> {
  return new Map(Object.entries(texts).map(([path, text]) => [path, encodeText(text)]));
}
