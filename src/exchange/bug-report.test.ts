import fc from "fast-check";
import { marked } from "marked";
import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { bugReport } from "./bug-report.ts";

test("a report has the link, sources, output and versions, and only lists binary files", () => {
  const files = filesFromTexts({ "main.py": "import a\r\n", "a.cpp": "int a;", "a.bin": "\0secret" });
  const report = bugReport({
    files,
    output: "\x1b[31mError\x1b[0m\n",
    versions: { nanobind: "9.8" },
    link: "https://example.org/#a",
  });
  const blocks = marked.lexer(report).filter(({ type }) => type === "code");
  expect(blocks.map(({ lang, text }) => [lang, text])).toEqual([
    ["cpp", "int a;"],
    ["python", "import a"],
    ["text", "Error"],
    ["text", "nanobind 9.8"],
  ]);
  expect(marked.parse(report)).toContain('href="https://example.org/#a"');
  expect(report).toContain("`a.bin` (7 bytes)");
  expect(report).not.toContain("secret");
});

test("no text changes the report's structure", () => {
  const parts = fc.constantFrom(
    "`",
    "```",
    "~~~",
    "\n",
    "\r",
    " ",
    "# a",
    "<b>",
    ">",
    ")",
    "[a](b)",
    "\\",
    "*a*",
  );
  const markup = fc.array(parts, { minLength: 1 }).map((list) => list.join(""));
  const tagsOf = (name, text) => {
    const files = filesFromTexts({ [`${name}a`]: text, [`b${name}`]: "\0" });
    const report = bugReport({
      files,
      output: text,
      versions: { [name]: text },
      link: `https://example.org/${name}`,
    });
    return marked.parse(report).match(/<\/?\w+/g);
  };
  fc.assert(
    fc.property(markup, markup, (name, text) => {
      expect(tagsOf(name, text)).toEqual(tagsOf("a", "a"));
    }),
    { seed: 1, numRuns: 500 },
  );
});

test("what would act on a terminal, or reorder text, is spelled out", () => {
  const text = "a\x1b]0;title\x07\u202eb";
  const report = bugReport({
    files: filesFromTexts({ "\u202e.py": text }),
    output: text,
    versions: {},
    link: "",
  });
  expect(report).toContain("a<U+001B>]0;title<U+0007><U+202E>b");
  expect(report).not.toMatch(/[^\P{Cc}\n]|\u202e/u);
});
