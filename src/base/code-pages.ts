type Decode = (bytes: Uint8Array) => string;

const range = (from: number, to: number): string =>
  String.fromCharCode(...Array.from({ length: to - from }, (_, index) => from + index));

/** A code page of one byte a character, from its upper half. */
function byTable(upper: string): Decode {
  const units = Uint16Array.from(range(0, 128) + upper, (character) => character.charCodeAt(0));
  return (bytes) => {
    const text = new Uint16Array(bytes.length);
    for (let at = 0; at < bytes.length; at++) text[at] = units[bytes[at] ?? 0] ?? 0;
    return new TextDecoder("utf-16le").decode(text);
  };
}

/** Ours, because Node 20's decoder reads it as Latin-1, which has no € and no curly quotes. */
export const fromWindows1252 = byTable(
  `€\x81‚ƒ„…†‡ˆ‰Š‹Œ\x8dŽ\x8f\x90‘’“”•–—˜™š›œ\x9džŸ${range(0xa0, 0x100)}`,
);

export const fromCodePage437 = byTable(
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐" +
    "└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\u00a0",
);

const fromLatin1 = byTable(range(0x80, 0x100));

// Where Python's name for an encoding is not the web's.
const WEB_NAMES = new Map([
  ["cp874", "windows-874"],
  ["cp932", "shift_jis"],
  ["cp936", "gbk"],
  ["cp949", "euc-kr"],
  ["cp950", "big5"],
  ["macroman", "macintosh"],
]);

/** The decoder for an encoding as Python names it, if there is one here. */
export function decoderOf(encoding: string): Decode | undefined {
  const dashed = encoding.toLowerCase().replaceAll("_", "-");
  const bare = dashed.replaceAll("-", "");
  if (/^(cp|windows)?1252$/.test(bare)) return fromWindows1252;
  if (/^(latin1?|l1|iso88591)$/.test(bare)) return fromLatin1;
  if (bare === "cp437") return fromCodePage437;
  for (const label of [WEB_NAMES.get(bare) ?? dashed, bare]) {
    try {
      const decoder = new TextDecoder(label);
      // A coding line that could be read is not in UTF-16, whatever it says.
      return decoder.encoding.startsWith("utf-16") ? undefined : (bytes) => decoder.decode(bytes);
    } catch {
      // The other spelling may be known.
    }
  }
  return undefined;
}
