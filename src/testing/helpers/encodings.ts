const IN_WINDOWS_1252 = { "€": "\x80", "“": "\x93", "”": "\x94" };

const windows1252 = (text: string) =>
  Buffer.from(
    text.replace(/[€“”]/g, (sign) => IN_WINDOWS_1252[sign]),
    "latin1",
  );

/** The ways in which people's editors save one text. */
export const SAVED_AS: Record<string, (text: string) => Uint8Array> = {
  "UTF-8": (text) => Buffer.from(text),
  "UTF-8 with a mark": (text) => Buffer.from(`\ufeff${text}`),
  "UTF-16": (text) => Buffer.from(`\ufeff${text.replaceAll("\n", "\r\n")}`, "utf16le"),
  "UTF-16, big-endian": (text) => Buffer.from(`\ufeff${text}`, "utf16le").swap16(),
  "UTF-16 with no mark": (text) => Buffer.from(text, "utf16le"),
  "Windows-1252": windows1252,
  CRLF: (text) => Buffer.from(text.replaceAll("\n", "\r\n")),
  CR: (text) => Buffer.from(text.replaceAll("\n", "\r")),
  "no final newline": (text) => Buffer.from(text.trimEnd()),
};

export const savedAs = (way: string, texts: Record<string, string>) =>
  new Map(Object.entries(texts).map(([path, text]) => [path, new Uint8Array(SAVED_AS[way](text))]));
