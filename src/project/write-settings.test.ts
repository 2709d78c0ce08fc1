import fc from "fast-check";
import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { readSettings } from "./settings.ts";
import { withSetting } from "./write-settings.ts";

const read = (toml) => readSettings(filesFromTexts({ "bindlab.toml": toml }));

test.each([
  ["", "std", "20", 'std = "c++20"\n'],
  ["simd = true", "optimize", "s", 'simd = true\noptimize = "Os"\n'],
  ['# a\r\n"std"  = 17 # b\r\n', "std", "23", '# a\r\n"std"  = "c++23" # b\r\n'],
  ["# simd = true\r\n", "simd", false, "# simd = true\r\nsimd = false\r\n"],
  ['defines = [\n  "A=]#", # why\n]\nsmid = 1', "defines", ["B"], '# why\ndefines = ["B"]\nsmid = 1'],
  ["[defines]\nsimd = 1\n", "simd", true, "simd = true\n[defines]\nsimd = 1\n"],
  ["std = 20\n[defines]\nA = 1 # why\nB = 2\n", "defines", [], "std = 20\n# why\ndefines = []\n"],
])("%j with a new %s", (toml, key, value, expected) => expect(withSetting(toml, key, value)).toBe(expected));

test.each([
  ["simd = true\nstd = ", "20", { line: 2 }],
  ["format = 2", "20", { message: expect.stringContaining("newer") }],
  ["", "98", { message: expect.stringContaining("c++17") }],
])("%j with std %s is refused", (toml, value, problem) => {
  expect(() => withSetting(toml, "std", value)).toThrow(
    expect.objectContaining({ name: "ProjectError", ...problem }),
  );
});

test("only the one setting changes, and every comment stays", () => {
  const lines = fc.shuffledSubarray([
    "std = 20 #1",
    "  'optimize'='O2'",
    "#2 simd = true",
    "",
    'packages = [ #3\n"""a; std = "x" """,\n\'b[c]\']',
  ]);
  const defines = fc.constantFrom(
    "",
    "defines.A = 1 #4\ndefines.B = 2",
    "defines = { std = 1 }",
    "[defines] #5\nstd = 1",
  );
  const change = fc.oneof(
    fc.tuple(fc.constant("std"), fc.constantFrom("17", "23")),
    fc.tuple(fc.constant("optimize"), fc.constantFrom("0", "z")),
    fc.tuple(fc.constant("simd"), fc.boolean()),
    fc.tuple(fc.constant("defines"), fc.array(fc.string().map((text) => `A=${text}`))),
  );
  fc.assert(
    fc.property(
      lines,
      defines,
      fc.constantFrom("\n", "\r\n", "\r"),
      change,
      (top, last, newline, [key, value]) => {
        const toml = [...top, last].join("\n").replaceAll("\n", newline);
        const changed = withSetting(toml, key, value);
        expect(read(changed)).toEqual({ ...read(toml), [key]: value });
        for (const comment of toml.match(/#\d/g) ?? []) expect(changed).toContain(comment);
      },
    ),
    { seed: 1, numRuns: 500 },
  );
});
