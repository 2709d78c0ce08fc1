import fc from "fast-check";
import { expect, test } from "vitest";
import { EscapeFilter } from "./escapes.ts";

function filtered(...writes: Uint8Array[]) {
  const filter = new EscapeFilter();
  return writes.map((bytes) => filter.pass(bytes)).join("");
}

test.each([
  "é\t😀\r\n",
  "\x1b[1;31mred\x1b[m",
  "\x1b[38;5;8m\x1b[48;2;5;6;8;4m\x1b[38:2::1:2:3m\x1b[39;49;00m",
])("%j is kept", (text) => expect(filtered(Buffer.from(text))).toBe(text));

test.each([
  ["the title", "\x1b]0;title\x07"],
  ["the clipboard", "\x1b]52;c;aGk=\x1b\\"],
  ["a link", "\x1b]8;;http://localhost\x1b\\"],
  ["the cursor and the screen", "\x1b[2J\x1b[3A\x1b[?1049h\x1bc\x1b7\b"],
  ["a question to the terminal", "\x1b[6n\x1bP$qm\x1b\\\x05"],
  ["the keyboard", "\x1b[>4;2m"],
  ["hidden text", "\x1b[8m\x1b[31;08m"],
  ["another alphabet", "\x1b(0\x0e\x1b[11m"],
  ["eight-bit controls", "\x9b\x9d"],
])("nothing reaches %s", (_, text) => expect(filtered(Buffer.from(`a${text}b`))).toBe("ab"));

test("an escape that never ends takes no more than its line", () => {
  expect(filtered(Buffer.from("\x1b]0;open"), Buffer.from("\nnext"))).toBe("\nnext");
});

test("only colours come out, wherever the writes are split", () => {
  const piece = fc.constantFrom(..."\x1b\x1b\x1b[[]P\\\x07\n31;mmJ(é\x9b", "\x1b[31m", "\x1b[2J");
  const check = (pieces: string[]) => {
    const bytes = Buffer.from(`${pieces.join("")}\n`);
    const text = filtered(...Array.from(bytes, (byte) => Uint8Array.of(byte)));
    expect(text).toBe(filtered(bytes));
    // biome-ignore lint/suspicious/noControlCharactersInRegex: the escape of a colour.
    expect(text.replace(/\x1b\[[\d;]*m|\n/g, "")).not.toMatch(/\p{Cc}/u);
  };
  fc.assert(fc.property(fc.array(piece, { maxLength: 30, size: "max" }), check), { seed: 1, numRuns: 2000 });
});
