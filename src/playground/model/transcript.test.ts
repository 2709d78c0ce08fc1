import { expect, test } from "vitest";
import { Transcript } from "./transcript.ts";

test("keeps the order of the streams, and joins what one wrote in pieces", () => {
  const transcript = new Transcript();
  for (const [voice, text] of [
    ["stdout", "a"],
    ["stdout", "b"],
    ["stderr", "c"],
  ] as const)
    transcript.append(voice, text);
  transcript.endLine();
  transcript.endLine();
  transcript.flush();
  expect(transcript.blocks.value[0].spans).toEqual([
    { voice: "stdout", text: "ab" },
    { voice: "stderr", text: "c\n" },
  ]);
  expect(transcript.truncated).toBe(false);
});

test.each([
  ["many lines", "line\n".repeat(200_000)],
  ["one endless line", "x".repeat(3_000_000)],
])("keeps a bounded end of %s", (_, flood) => {
  const transcript = new Transcript();
  transcript.append("stdout", `${flood}the end`);
  transcript.flush();
  expect(transcript.truncated).toBe(true);
  expect(transcript.text.length).toBeLessThan(flood.length / 3);
  expect(`${flood}the end`.endsWith(transcript.text)).toBe(true);
  expect(transcript.text.length).toBeGreaterThan(20_000);
});
