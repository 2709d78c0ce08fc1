import { dirname } from "node:path";
import { expect, test } from "vitest";
import { lastPart } from "../../base/words.ts";
import {
  compiled,
  everyRelease,
  oneOfEachKind,
  type Python,
  stripped,
  TESTS_PYTHON,
} from "../../testing/helpers/extensions.ts";
import { filesOf, fixtureFolder, useInspector } from "../../testing/helpers/inspecting.ts";
import { longIf } from "../../testing/helpers/long.ts";
import { inspectInstalled } from "../../testing/helpers/with-agent.ts";
import { nativePackages } from "../../testing/proof/native-builds.ts";
import type { Finding } from "../report/inspection.ts";

const { inspect } = useInspector();

interface Fixture {
  folder: string;
  source: string;
  script: string;
  needsNumpy?: boolean;
}

// A container is a finding natively only from 1 MB on, since its rereads cannot be seen.
const growth = (library: string): Fixture => ({
  folder: "growth",
  source: `with_${library}.cpp`,
  script: `import cases, with_${library} as m
${library === "pybind11" ? "import numpy" : ""}
cases.lose(m.faulty)
cases.CALLS = CALLS
cases.keep(m.faulty)`,
  needsNumpy: library === "pybind11",
});

const FIXTURES = {
  leaks: { folder: "leaks", source: "leaks.cpp", script: "import main" },
  growth: growth("nanobind"),
  "pybind11's leaks": { folder: "pybind11", source: "shop.cpp", script: "import leaks", needsNumpy: true },
  "pybind11's growth": growth("pybind11"),
  "a long chain": { folder: "causes", source: "causes.cpp", script: "import chain" },
  keepers: { folder: "causes", source: "causes.cpp", script: "import keepers" },
} satisfies Record<string, Fixture>;

/** Without debug information, all the statics of a module are one finding. */
function causesOf(findings: Finding[], isStripped = false) {
  const own = findings.filter(({ kind }) => kind === "leak" || kind === "growth");
  const firstStatic = own.find(({ cause }) => cause === "static");
  return own
    .filter((finding) => !isStripped || finding.cause !== "static" || finding === firstStatic)
    .map(({ cause, holder }) =>
      isStripped && cause === "static" ? cause : `${cause} in ${lastPart(holder)}`,
    )
    .sort();
}

const hasCppLines = (findings: Finding[]) =>
  findings.some(({ places }) => places.some(({ file }) => /^\w+\.(cpp|h)$/.test(file)));

async function inPyodide({ folder, source, script }: Fixture) {
  const files = filesOf(fixtureFolder(folder), { "start.py": `CALLS = 300\n${script}` });
  const own = [...files].filter(([path]) => !path.endsWith(".cpp") || path === source);
  return (await inspect(new Map(own), "start.py")).findings;
}

async function natively({ folder, source, script, needsNumpy }: Fixture, python: Python, variant: string) {
  const options = variant === "Clang" ? { compiler: "clang++-22", flags: ["-O0", "-fstandalone-debug"] } : {};
  const module = await compiled(fixtureFolder(folder), source, python, options);
  const paths = [
    dirname(variant === "stripped" ? await stripped(module) : module),
    ...(needsNumpy ? [await nativePackages()] : []),
  ];
  const command = [python.program, "-c", `CALLS = 16_000\n${script}`];
  return inspectInstalled(command, fixtureFolder(folder), { PYTHONPATH: paths.join(":") });
}

const [staticPython, sharedPython] = await oneOfEachKind();
const RUNS: [fixture: keyof typeof FIXTURES, python: Python, variant: string, isFurther: boolean][] = [
  ["leaks", staticPython, "debug", false],
  ["leaks", sharedPython, "stripped", false],
  ["growth", sharedPython, "debug", false],
  ["growth", staticPython, "stripped", true],
  ["pybind11's leaks", TESTS_PYTHON, "debug", false],
  ["pybind11's growth", TESTS_PYTHON, "debug", true],
  ["a long chain", TESTS_PYTHON, "debug", true],
  ["keepers", TESTS_PYTHON, "debug", true],
  ["leaks", staticPython, "Clang", true],
  ...(await everyRelease()).flatMap((python) =>
    ["leaks", "growth"].map((fixture) => [fixture, python, "debug", true]),
  ),
];

test("one Python has its code in its executable, and the other in a shared library", () => {
  expect([staticPython.isStatic, sharedPython.isStatic]).toEqual([true, false]);
});

for (const [name, python, variant, isFurther] of RUNS) {
  const kind = `${python.isStatic ? "static" : "shared"} Python ${python.version}`;
  test(
    `${name}: a ${variant} module in a ${kind} has the causes that it has in Pyodide`,
    longIf(isFurther),
    async () => {
      const isStripped = variant === "stripped";
      const theirs = await inPyodide(FIXTURES[name]);
      const expected = causesOf(theirs, isStripped);
      const { findings, notes, gaps, stderr } = await natively(FIXTURES[name], python, variant);
      expect(expected).not.toEqual([]);
      expect(gaps, stderr).toEqual([]);
      // Any function of a module can reach a static, so a native run leaves it to the user whether that one is meant.
      const isNoted = notes.some((note) => /^Possible growth.* at each call of stamp /.test(note));
      const found = [...causesOf(findings, isStripped), ...(isNoted ? ["only-fills in stamps"] : [])];
      // A native run does not see that `py::array_t` has copied a block, and gives the general cause.
      const general = (cause: string) =>
        name === "pybind11's growth" ? cause.replace("ownerless-array", "lost-block") : cause;
      expect(found.sort(), notes.join("\n")).toEqual(expected.map(general).sort());
      if (!isStripped) expect(hasCppLines(findings)).toBe(hasCppLines(theirs));
    },
  );
}
