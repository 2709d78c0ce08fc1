import { describe, expect, test } from "vitest";
import { writeTree } from "../node/files/trees.ts";
import { SAVED_AS, savedAs } from "../testing/helpers/encodings.ts";
import { bareModule, bindlab, nanobindModule, temporaryFolder } from "../testing/helpers/lab.ts";
import { longIf } from "../testing/helpers/long.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";

function run(files: Map<string, Uint8Array>, ...options: string[]) {
  const folder = temporaryFolder();
  writeTree(folder, files);
  return bindlab(["run", folder, ...options]);
}

const PROGRAM = {
  "-my démo.CPP": nanobindModule("demo", 'm.attr("text") = WORD SIGN R"(é\n)";', '#include "sub\\größe.H"'),
  "sub/gro\u0308ße.H": '// é\n#define SIGN "€"\n',
  "bindlab.TOML": "# é\ndefines = ['WORD=\"ü\"']\n",
  "helper.PY": '# é\nTEXT = """“a”\n"""\n',
  "main.PY": "import demo, helper\nprint(repr(demo.text + helper.TEXT))\n",
  "Icon\r": "",
};
const FAULTY = '\tchar *s = "é€";\tint a = one;';

describe.each(Object.keys(SAVED_AS))("saved as %s", (way) => {
  const further = longIf(way !== "Windows-1252");

  test("a project with awkward names prints the same", async () => {
    const { stdout, stderr } = await run(savedAs(way, PROGRAM));
    expect(stdout, stderr).toBe("'ü€é\\n“a”\\n'\n");
    expect(stderr.match(/read as Windows-1252/g)?.length).toBe(way === "Windows-1252" ? 4 : undefined);
  });

  test.each(["wasm", "auto"])("%s's errors have the editor's line and column", further, async (compiler) => {
    const source = bareModule("a", `${FAULTY}\n// é\n${FAULTY.replace("*s", "*t").replace("a =", "b =")}`);
    const { stderr } = await run(savedAs(way, { "a.c": source, "main.py": "" }), "--compiler", compiler);
    const column = FAULTY.indexOf("one") + 1;
    expect(stderr.match(/^.*(?=: error: )/gm)).toEqual([`a.c:1:${column}`, `a.c:3:${column}`]);
  });

  test("a traceback has the line", further, async () => {
    const { stderr } = await run(
      savedAs(way, { "bindlab.toml": 'packages = ["pytest"]', "main.py": '# é\nif 1:\n\t"é€" + 1\n' }),
    );
    expect(stderr).toContain('File "main.py", line 3, in <module>\n    "é€" + 1\n');
  });
});

test("Python's coding line is followed, unless the editor marked the file as something else", async () => {
  const files = savedAs("UTF-8 with a mark", {
    "bindlab.toml": 'packages = ["pytest"]',
    "a.py": '# coding: gbk\nTEXT = "é"',
    "main.py": "# -*- coding: cp1252 -*-\nimport a, b\nprint(a.TEXT, b.TEXT, '€')",
  });
  files.set("b.py", Buffer.from('# coding: shift_jis\nTEXT = "\x95\x5c"', "latin1"));
  expect(await run(files)).toMatchObject({ stdout: "é 表 €\n", stderr: "" });
});

test.each([
  ["#include “a.h”", "a.c:1: hint: a.c has curly quotes"],
  ["int a = 2 – 1;", "a.c:1: hint: a.c has curly quotes, long dashes"],
  ["int\u00a0a;", "a.c:1: hint: a.c has curly quotes, long dashes or special spaces"],
  ['#include "SUB\\util.h"', "but it has `sub/Util.h`"],
])("%j gets a hint", async (code, hint) => {
  const { stderr } = await run(
    savedAs("UTF-8", { "a.c": bareModule("a", code), "sub/Util.h": "", "main.py": "" }),
    "--compiler",
    "wasm",
  );
  expect(stderr).toContain(hint);
});

test.each([
  ["cut short", (wheel: Uint8Array) => wheel.subarray(0, -30), "is damaged or is not a zip archive"],
  [
    "changed",
    (wheel: Uint8Array) => wheel.with(38, wheel[38] ^ 1),
    'is damaged: "a.py" does not match its checksum',
  ],
])("a wheel that was %s is named", async (_, damage, cause) => {
  const [name, wheel] = makeWheel("a", "1");
  const { status, stderr } = await run(
    savedAs("UTF-8", { "main.py": "" }).set(`wheels/${name}`, damage(wheel)),
  );
  expect([status, stderr]).toEqual([2, expect.stringContaining(`${name} ${cause}`)]);
});
