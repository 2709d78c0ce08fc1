/** Published wheels under `bindlab exec`. Each finding is listed with a script that cures it or counts it. */

import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { delimiter, dirname, join } from "node:path";
import { expect, test, vi } from "vitest";
import { ROOT } from "../../node/host/folders.ts";
import { everyRelease } from "../helpers/extensions.ts";
import { bindlab } from "../helpers/lab.ts";
import { newReader } from "../helpers/manual.ts";
import { start, succeed } from "../helpers/sanitized.ts";
import { NATIVE } from "./native-builds.ts";

const EXAMPLES = join(ROOT, "src/testing/proof/wheels");
const pythons = await everyRelease();

/** By the release of Python. */
const ENVIRONMENTS = {
  "3.10": ["numpy==2.2.6", "iminuit==2.33.0", "boost-histogram==1.8.1", "pytoml11==0.0.5", "can-ada==3.0.0"],
  "3.11": ["numpy==2.4.6", "onnx==1.24.0", "onnxruntime==1.32.0", "jax==0.10.2", "jaxlib==0.10.2"],
  "3.12": [
    ...["numpy==2.5.5", "soxr==1.2.0", "mapbox-earcut==2.1.0", "gemmi==0.7.5", "scipy==1.18.1"],
    ...["matplotlib==3.11.2", "symusic==0.3.0"],
  ],
  "3.13": ["numpy==2.6.0", "manifold3d==4.0.0", "symusic==0.6.0", "pikepdf==10.21.0", "duckdb==2.0.1"],
  "3.14": ["numpy==2.6.0", "contourpy==1.4.0"],
};

/** `cure` runs after the example and leaves no finding. `count` runs with no inspector, and asserts that the fault is real. */
type Finding = { summary: RegExp } & ({ cure: string } | { count: string });

const WHEELS: [name: string, python: keyof typeof ENVIRONMENTS, findings?: Finding[]][] = [
  ["iminuit", "3.10"],
  [
    "boost_histogram",
    "3.10",
    [
      {
        summary: /func_transform is in a cycle through a C\+\+ member$/,
        cure: "del bh.axis.transform.log, bh.axis.transform.sqrt",
      },
    ],
  ],
  ["pytoml11", "3.10"],
  ["can_ada", "3.10"],
  ["onnx", "3.11"],
  ["onnxruntime", "3.11"],
  [
    "jax",
    "3.11",
    [
      {
        summary: /^C\+\+ variables of libjax_common.so still hold /,
        count: `import gc, sys, jax
from jaxlib import _pretty_printer as printer
seen = sum(gc.get_referents(each).count(printer.NilDoc) for each in gc.get_referrers(printer.NilDoc))
assert sys.getrefcount(printer.NilDoc) - 1 > seen`,
      },
      {
        summary: /ArrayMeta.__instancecheck__ captures class jaxlib._jax.Array,/,
        count: `import ctypes, gc, sys, jax
from jaxlib._jax import Array
check = vars(type(Array))["__instancecheck__"]
assert ctypes.c_size_t.from_address(id(check) + type(check).__basicsize__).value == id(Array)
seen = sum(sum(one is Array for one in gc.get_referents(each)) for each in gc.get_referrers(Array))
assert sys.getrefcount(Array) - 1 > seen`,
      },
    ],
  ],
  ["soxr", "3.12"],
  ["mapbox_earcut", "3.12"],
  ["gemmi", "3.12"],
  ["scipy", "3.12"],
  ["matplotlib", "3.12"],
  ["manifold3d", "3.13"],
  [
    "symusic",
    "3.13",
    [
      {
        summary: /\.numpy leaks a reference at each call/,
        count: `import sys, numpy, symusic
notes = symusic.Track().notes
before = sys.getrefcount(numpy)
for _ in range(100): notes.numpy()
assert sys.getrefcount(numpy) - before >= 100`,
      },
    ],
  ],
  ["pikepdf", "3.13"],
  ["duckdb", "3.13", [{ summary: /Connection is in a cycle through a C\+\+ member$/, cure: "db.close()" }]],
  ["contourpy", "3.14"],
];

/** Gives the environment's Python, or nothing if this machine lacks that release. */
async function environmentOf(version: keyof typeof ENVIRONMENTS) {
  const python = pythons.find((each) => each.version === version);
  if (!python) return undefined;
  const folder = join(NATIVE, `wheels-${version}`);
  const [program, stamp, pins] = [join(folder, "bin/python"), join(folder, "pins"), ENVIRONMENTS[version]];
  if (existsSync(stamp) && readFileSync(stamp, "utf8") === pins.join()) return program;
  await succeed(python.program, ["-m", "venv", folder]);
  await succeed(program, ["-m", "pip", "install", "--no-compile", "--only-binary", ":all:", ...pins]);
  writeFileSync(stamp, pins.join());
  return program;
}

async function inspected(command: string[]) {
  const { stdout, stderr } = await bindlab(["exec", "--json", "--", ...command]);
  return { stderr, ...JSON.parse(stdout) };
}

test.for(WHEELS)(
  "%s, in Python %s, has no finding but the true ones",
  async ([name, version, listed = []], { skip }) => {
    const python = (await environmentOf(version)) ?? skip(`There is no Python ${version}.`);
    const example = join(EXAMPLES, `use_${name}.py`);
    const alone = await succeed(python, [example]);
    const { findings, incomplete, notes = [], stderr } = await inspected([python, example]);
    console.log(
      [...findings.map(({ summary }) => summary), ...notes.map((note) => note.slice(0, 200))].join("\n"),
    );
    expect([stderr, incomplete]).toEqual([expect.stringContaining(`${alone}\n`), undefined]);
    expect(findings).toMatchObject(
      listed.map(({ summary }) => ({ summary: expect.stringMatching(summary) })),
    );
    for (const finding of listed) {
      if ("count" in finding) await succeed(python, ["-c", finding.count]);
      else
        expect(
          (await inspected([python, "-c", `${readFileSync(example, "utf8")}\n${finding.cure}`])).findings,
        ).toEqual([]);
    }
  },
);

test("importing symusic 0.3.0 gets its true chain, and the cure silences nanobind's warning", async ({
  skip,
}) => {
  const python = (await environmentOf("3.12")) ?? skip("There is no Python 3.12.");
  const { findings, notes, stderr } = await inspected([python, "-c", "import symusic"]);
  expect([findings, stderr]).toEqual([[], expect.stringContaining("nanobind: leaked 56 types!")]);
  expect(notes[0]).toMatch(
    /^A cache in typing keeps 56 bound classes .*\n +numpy._ArrayFunctionDispatcher → hidden reference → .* → functools._lru_cache_wrapper → .*\n.*numpy 2.5.5.* Nothing grows/,
  );
  const cure = notes[0].split("program:\n")[1].replace(/^ {4}/gm, "");
  expect(await start(python, ["-c", `${cure}\nimport symusic`])).toEqual({
    status: 0,
    stdout: "",
    stderr: "",
  });
});

test("the guide prints what it shows", async ({ skip }) => {
  const python = (await environmentOf("3.12")) ?? skip("There is no Python 3.12.");
  vi.stubEnv("PATH", dirname(python) + delimiter + process.env.PATH);
  const reader = newReader();
  vi.unstubAllEnvs();
  await reader.follow("docs/guides/installed.md");
});
