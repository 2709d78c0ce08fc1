import { describe, expect, test } from "vitest";
import type { Pins } from "../../project/releases.ts";
import { bareModule, projectOf, useLab } from "../../testing/helpers/lab.ts";
import { UnavailableRelease } from "../unusable-release.ts";
import { compare } from "./comparison.ts";
import { type Result, resultOfRun } from "./result.ts";
import { verdictOf } from "./verdict.ts";

const { lab } = useLab();

/** What each release prints, run after run. The last text repeats, and a release with none cannot be fetched. */
function compareTexts(texts: string[][], bisect = false) {
  const releases: Pins[] = texts.map((_, at) => ({ nanobind: `2.${at}.0` }));
  return compare({ releases, bisect, natively: false }, async (setup, repeat): Promise<Result> => {
    const own = texts[releases.indexOf(setup.releases)] ?? [];
    const stdout = own[repeat] ?? own.at(-1);
    if (stdout === undefined) throw new UnavailableRelease("No network.");
    return { status: "ok", ending: "status 0", stdout: `${stdout}\n`, stderr: "", leaks: [] };
  });
}

test.each([
  ["timeout = 9 s", "timeout = 1 s"],
  ["limit: 250ms", "limit: 500ms"],
  ["0x100009", "0x100001"],
  ["<Register at 0x100009>", "<Register at 0x100001>"],
  ["id = 1000009", "id = 1000001"],
  ["done in 9.00s", "done in 1.00s"],
  ["3 passed in 0.10s", "2 passed in 0.10s"],
  ["1 + x\n    ^", "1 + x\n  ^"],
  ["[  1]", "[ 1]"],
])("%j and %j differ", async (a, b) => {
  expect((await compareTexts([[a], [b]])).groups).toHaveLength(2);
});

const frame = (underline: string) => `  File "main.py", line 1, in <module>\n    f(1)\n${underline}TypeError`;

test.each([
  [["<m.A object at 0x1a2b30>"], ["<m.A object at 0x7f00aa10>"]],
  [["assert <m.A object at 0x1a..."], ["assert <m.A object at 0x2b..."]],
  [["1 failed, 3 passed in 0.10s"], ["1 failed, 3 passed in 61.52s (0:01:01)"]],
  [[frame("    ~^^^\n")], [frame("")]],
  [["took  9.5 ms"], ["took 10.5 ms", "took 11.0 ms"]],
  [["took 3 ms", "took 2 ms"], ["took 2 ms"]],
  [["took 3 ms"], ["took 2 ms", "took 2 ms", "took 1 ms"]],
  [["noise -1e-05"], ["noise 0.25", "noise -0.5"]],
  [["key 9f3c-abcd"], ["key 77e1-0b2a", "key feed-1234"]],
])("%j and %j agree", async (a, b) => {
  expect((await compareTexts([a, b])).groups).toHaveLength(1);
});

test("a number that changes hides no other, and stays hidden when a release moves its line", async () => {
  const { groups } = await compareTexts([["9 in 3 s"], ["new\n1 in 4 s", "new\n1 in 5 s"]]);
  expect(groups.map(({ sections }) => sections.Output)).toEqual(["9 in … s\n", "new\n1 in … s\n"]);
});

test("an address is seen to change in Pyodide, however it is printed", async () => {
  const texts = (size: number) => ({
    "a.c": bareModule("a", "#include <stdio.h>\nstatic int global;").replace(
      "return 0;",
      `char local[${size}]; printf("%p %p\\n", local, &global); return 0;`,
    ),
    "main.py": `kept = [object() for _ in range(${size})]
print(id(object()), hex(id(kept)), id(bytes(9999)), 0x100009)
try: import a
except SystemError: pass`,
  });
  const releases = [{ nanobind: "1000" }, { nanobind: "5000" }];
  const { groups } = await compare({ releases, bisect: false, natively: false }, (setup, repeat) =>
    resultOfRun(lab, projectOf(texts(Number(setup.releases.nanobind))), {
      start: { script: "main.py" },
      repeat,
    }),
  );
  expect(groups.map(({ sections }) => sections.Output)).toEqual(["… … … 1048585\n… …\n"]);
});

describe("a release that cannot be fetched", () => {
  const textsOf = (spelled: string) => [...spelled].map((letter) => (letter === "-" ? [] : [letter]));

  test("is in no group, and has its reason", async () => {
    const comparison = await compareTexts(textsOf("a-a"));
    expect(comparison.unavailable).toEqual([{ releases: { nanobind: "2.1.0" }, reason: "No network." }]);
    expect(verdictOf(comparison)).toEqual([
      "nanobind 2.1.0 could not be fetched, and is left out.",
      "Both runs agree.",
    ]);
  });

  test.each([
    ["aa-abbb", "The first release that differs is nanobind 2.4.0."],
    ["aa-bb", "The first release that differs is nanobind 2.2.0 or nanobind 2.3.0."],
    ["-aab-", "The first release that differs is nanobind 2.3.0."],
    [
      "-aba",
      "The first and the last release that could be run give the same, so those between them were not run.",
    ],
    ["--a", "Only one release was run, so nothing was compared."],
    ["---", "Nothing was run, so nothing was compared."],
  ])("is bisected around in %s", async (spelled, verdict) => {
    expect(verdictOf(await compareTexts(textsOf(spelled), true)).at(-1)).toBe(verdict);
  });
});
