/** The threaded tests of real libraries under `bindlab exec`, which must pass as they do alone and give no false finding. */

import { copyFileSync, cpSync, existsSync, rmSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { compiled, TESTS_PYTHON } from "../helpers/extensions.ts";
import { bindlab } from "../helpers/lab.ts";
import { start, succeed } from "../helpers/sanitized.ts";
import { sourcesOf } from "./inputs.ts";
import { NATIVE, nativePackages } from "./native-builds.ts";

const HOUR = 3_600_000;
const PYTHON = TESTS_PYTHON.program;
const packages = await nativePackages();

/** Gives the summaries of the findings about threads. */
async function threadFindings(folder: string, tests: string[], path: string[] = []) {
  const env = { PYTHONPATH: [folder, ...path, packages].join(":"), PYTHONDONTWRITEBYTECODE: "1" };
  const command = ["-m", "pytest", "-q", "-p", "no:cacheprovider", ...tests];
  const tally = (output: string) => /\d+ passed.*(?= in )/.exec(output)?.[0];
  const alone = await start(PYTHON, command, folder, env);
  expect(alone.status, alone.stdout).toBe(0);
  const { stdout, stderr } = await bindlab(["exec", "--json", "--", PYTHON, ...command], {
    under: ["env", "-C", folder],
    env,
  });
  console.log(tally(stderr), stdout);
  expect(tally(stderr), stderr).toBe(tally(alone.stdout));
  expect(stderr).toMatch(/Checked: .*threads in /);
  return JSON.parse(stdout).findings.flatMap(({ kind, summary }) => (kind === "threads" ? summary : []));
}

function copyOfTests(release: string, name = "tests") {
  // A test of sentencepiece's splits its own path at spaces, which a temporary folder has.
  const folder = join(NATIVE, `tests-${release.replace(" ", "-")}`);
  rmSync(folder, { recursive: true, force: true });
  cpSync(join(sourcesOf(release), name), folder, { recursive: true });
  return folder;
}

async function installed(...pins: string[]) {
  const folder = join(NATIVE, `wheel-${pins[0]}`);
  if (!existsSync(folder))
    await succeed(PYTHON, [
      "-m",
      "pip",
      "install",
      "--no-deps",
      "--only-binary",
      ":all:",
      "--target",
      folder,
      ...pins,
    ]);
  return folder;
}

test(
  "nanobind's",
  async () => {
    const [sources, folder] = [join(sourcesOf("nanobind 3.1.0"), "tests"), copyOfTests("nanobind 3.1.0")];
    const parts = ["thread", "functions", "stl", "accessor", "make_iterator"];
    for (const part of parts)
      copyFileSync(
        await compiled(sources, `test_${part}.cpp`, TESTS_PYTHON),
        join(folder, `test_${part}_ext.so`),
      );
    expect(
      await threadFindings(
        folder,
        parts.map((part) => `test_${part}.py`),
      ),
    ).toEqual([]);
  },
  HOUR,
);

test(
  "pybind11's",
  async () => {
    const [sources, folder] = [join(sourcesOf("pybind11 3.1.0"), "tests"), copyOfTests("pybind11 3.1.0")];
    const parts = ["thread", "gil_scoped", "callbacks", "iostream", "call_policies", "virtual_functions"];
    const flags = ["-O0", ...parts.map((part) => join(sources, `test_${part}.cpp`))];
    copyFileSync(
      await compiled(sources, "pybind11_tests.cpp", TESTS_PYTHON, { flags }),
      join(folder, "pybind11_tests.so"),
    );
    const helper = "cross_module_gil_utils";
    copyFileSync(await compiled(sources, `${helper}.cpp`, TESTS_PYTHON), join(folder, `${helper}.so`));
    // These need modules that have no threads, or deadlock on purpose.
    const skipped = ["-k", "not custom_func and not intentional_deadlock"];
    expect(await threadFindings(folder, [...parts.map((part) => `test_${part}.py`), ...skipped])).toEqual([]);
  },
  HOUR,
);

test(
  "soxr's",
  async () => {
    const wheel = await installed("soxr==1.2.0");
    expect(await threadFindings(copyOfTests("soxr 1.2.0"), ["."], [wheel])).toEqual([]);
  },
  HOUR,
);

test(
  "sentencepiece's",
  async () => {
    const wheel = await installed("sentencepiece==0.2.3");
    // This one counts another thread's turns against the clock.
    const tests = ["test", "--ignore", "test/gil_release_test.py"];
    expect(await threadFindings(copyOfTests("sentencepiece 0.2.3", "."), tests, [wheel])).toEqual([]);
  },
  HOUR,
);
