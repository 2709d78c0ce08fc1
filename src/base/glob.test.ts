import fc from "fast-check";
import picomatch from "picomatch/posix";
import { expect, test } from "vitest";
import { matchesGlob } from "./glob.ts";

const joined = (parts: string[], separator: string) =>
  fc.array(fc.constantFrom(...parts), { minLength: 1, maxLength: 3 }).map((list) => list.join(separator));

test("patterns match as picomatch's do", () => {
  const folders = joined(["**", "*", "a", "?", "{a,b}", "a*", "[a-b]"], "/");
  const name = fc.constantFrom("*.c", "*", "**", "a*.{c,cpp}", "[^a]*.c", "?.c", "{a,b*}.c", "*b*.c");
  const pattern = fc.tuple(fc.constantFrom("", "!"), fc.option(folders), name);
  const path = fc.tuple(
    fc.option(joined(["a", "b", "ab"], "/")),
    fc.constantFrom("a.c", "b.c", "ab.cpp", "bb.c", ".a.c"),
  );
  fc.assert(
    fc.property(pattern, path, ([sign, ...globs], names) => {
      const [glob, file] = [globs, names].map((parts) => parts.filter(Boolean).join("/"));
      // For picomatch alone, a class takes the dot of a hidden file.
      fc.pre(!(glob.includes("[^") && file.includes(".a")));
      expect(matchesGlob(file, sign + glob)).toBe(picomatch.isMatch(file, sign + glob));
    }),
    { seed: 1, numRuns: 2000 },
  );
});

test("a pattern that a regular expression would never finish is answered", () => {
  expect(matchesGlob(`${"a".repeat(200)}.c`, `${"*a".repeat(40)}${"{a,a}".repeat(40)}b`)).toBe(false);
});

test.each(["{src/**,lib/**}", "{lib/**,src/**}", "**.cpp"])("%s goes into subfolders", (pattern) => {
  expect(matchesGlob("src/x/a.cpp", pattern)).toBe(true);
  expect(matchesGlob("test/a.c", pattern)).toBe(false);
});
