import { dirname } from "node:path";
import { describe, expect, test } from "vitest";
import { decodeText } from "../../base/text.ts";
import { compiled, TESTS_PYTHON } from "../../testing/helpers/extensions.ts";
import { filesOf, fixtureFolder } from "../../testing/helpers/inspecting.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { LONG, longIf } from "../../testing/helpers/long.ts";

const FOLDER = fixtureFolder("clashes");
const IMPORTS = "import fabric, tailor\n";
const CLASHES = ["tailor.cut(fabric.Roll())", "tailor.buy()"];
/** No module binds a button, and a spool is no bolt. */
const OTHER_MISTAKES = ["tailor.sew(fabric.Roll())", "tailor.sew(fabric.Spool())"];

const caught = (calls: string[]) =>
  calls.map((call) => `try: ${call}\nexcept TypeError: print("refused")\n`).join("");

describe.each([
  ["nanobind", "different domains", "Rebuild tailor with no NB_DOMAIN."],
  [
    "pybind11",
    "different settings of libstdc++",
    "Rebuild tailor with the same _GLIBCXX_USE_CXX11_ABI and _GLIBCXX_DEBUG as fabric.",
  ],
])("%s under exec", (library, difference, fix) => {
  const options = longIf(library === "pybind11");
  async function exec(script: string, more: string[] = [], sources = ["fabric.cpp", "tailor.cpp"]) {
    const usesNanobind = library === "nanobind";
    const flags = ["-O0", ...(usesNanobind ? [] : ["-DWITH_PYBIND11="]), ...more];
    const modules: string[] = [];
    for (const source of sources)
      modules.push(await compiled(FOLDER, source, TESTS_PYTHON, { flags, usesNanobind }));
    const env = { PYTHONPATH: modules.map(dirname).join(":") };
    const { stdout, stderr } = await bindlab(["exec", "--json", "--", TESTS_PYTHON.program, "-c", script], {
      env,
    });
    return { stderr, findings: JSON.parse(stdout).findings };
  }

  for (const call of CLASHES)
    test(`${call} names both modules and their tags`, options, async () => {
      expect((await exec(IMPORTS + call)).findings).toMatchObject([
        {
          kind: "threads",
          summary: `tailor cannot see the class fabric.Roll, because fabric and tailor were built with ${difference}`,
          path: [
            expect.stringMatching(/^fabric has the tag \w*v\d+/),
            expect.stringMatching(/^tailor has the tag \w+(_shop|abi_0)$/),
          ],
          places: [{ role: "called", line: 2 }],
          fix,
        },
      ]);
    });

  test("other refusals are no findings, and the fix cures the clash", options, async () => {
    expect(await exec(IMPORTS + caught(OTHER_MISTAKES))).toMatchObject({
      findings: [],
      stderr: expect.stringMatching(/^refused\nrefused\n/),
    });
    const cured = await exec(`${IMPORTS}${CLASHES.join("\n")}\nprint("done")`, ["-DCURED"]);
    expect(cured).toMatchObject({ findings: [], stderr: expect.stringMatching(/^done\n/) });
  });

  if (library === "pybind11")
    test("an import that does not know its base class names the module that binds it", LONG, async () => {
      expect((await exec("import fabric, draper", [], ["fabric.cpp", "draper.cpp"])).findings).toMatchObject([
        { summary: expect.stringMatching(/^draper cannot see the class fabric.Roll/) },
      ]);
    });
});

function project(
  texts: Record<string, string>,
  sources = ["fabric.cpp", "tailor.cpp"],
  change = (text: string) => text,
) {
  const own = [...filesOf(FOLDER)].filter(([path]) => [...sources, "binding.h"].includes(path));
  return temporaryFolder({
    ...Object.fromEntries(own.map(([path, bytes]) => [path, change(decodeText(bytes))])),
    ...texts,
  });
}

const withNanobind = (text: string) => text.replace(/^MODULE/m, "NB_MODULE");
const HINT =
  /^(main|test_all).py:\d: hint: tailor cannot see the class fabric.Roll, .* fabric has the tag \w+, and tailor has the tag \w+\. Rebuild tailor /;
const hintsIn = (stderr: string) => stderr.split("\n").filter((line) => line.includes("hint: "));

for (const flags of [[], ["--native"]])
  test(`a normal run has the clash as its only hint ${flags}`, longIf(flags.length > 0), async () => {
    const texts = {
      "main.py": IMPORTS + CLASHES[0],
      "other.py": IMPORTS + OTHER_MISTAKES[0],
      "test_all.py": `${IMPORTS}def test_buy(): ${CLASHES[1]}`,
    };
    const folder = project(texts, undefined, withNanobind);
    const hints = async (...args: string[]) => hintsIn((await bindlab([...args, folder, ...flags])).stderr);
    expect(await hints("run")).toEqual([expect.stringMatching(HINT)]);
    expect(await hints("test")).toEqual([expect.stringMatching(HINT)]);
    expect(await hints("run", "--script", "other.py")).toEqual([
      expect.stringContaining("which Python does not know"),
    ]);
  });

test("pybind11's modules get the hint in Pyodide, at a call and at an import", LONG, async () => {
  const withPybind11 = (text: string) =>
    text
      .replace(/^MODULE/m, "PYBIND11_MODULE")
      .replace("#ifdef WITH_PYBIND11", "#if 1")
      .replace("_GLIBCXX_USE_CXX11_ABI 0", "PYBIND11_INTERNALS_VERSION 99");
  const texts = { "main.py": IMPORTS + CLASHES[1], "other.py": "import fabric, draper" };
  const folder = project(texts, ["fabric.cpp", "tailor.cpp", "draper.cpp"], withPybind11);
  expect(hintsIn((await bindlab(["run", folder])).stderr)).toEqual([expect.stringMatching(HINT)]);
  expect(hintsIn((await bindlab(["run", folder, "--script", "other.py"])).stderr)).toEqual([
    expect.stringMatching(
      /draper cannot see the class fabric.Roll, .* releases of pybind11 \(3.1, and ABI 99\)/,
    ),
  ]);
});
