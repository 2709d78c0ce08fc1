import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { runPip } from "../../../scripts/python.js";
import { ROOT } from "../../node/host/folders.ts";
import { loadProject } from "../../project/project.ts";
import { loadPypiPackages } from "../../sdk/pypi.ts";
import { expectedMisuses, HEADER_TESTS, headerTestFiles, misusesIn, WARNINGS } from "../helpers/headers.ts";
import { EXTENSION_FLAGS, start, startSanitizedPython, succeed } from "../helpers/sanitized.ts";

const folder = mkdtempSync(join(tmpdir(), "bindlab-headers-"));
const packages = join(folder, "packages");
const nanobind = join(packages, "nanobind");
const { modules } = loadProject(headerTestFiles());

const FLAGS = [...EXTENSION_FLAGS, `-isystem${nanobind}/include`, `-I${join(ROOT, "wasm/include")}`];
const SANITIZED = [...FLAGS, "-fsanitize=address", "-g1"];

/** Python leaves memory of its own behind, so a leak is ours if our code called `new` for it. */
async function runSanitized(args) {
  const { status, stdout, stderr } = await startSanitizedPython(args, folder, {
    PYTHONPATH: [folder, packages].join(delimiter),
    LSAN_OPTIONS: "exitcode=0",
  });
  const [errors, report = ""] = stderr.split(/\n=+\n==\d+==ERROR: LeakSanitizer/);
  const leaks = report
    .split("\n\n")
    .filter((leak) => leak.includes("operator new") && /wasm\/(include|tests)\/|nanobind/.test(leak));
  return { status, stdout, errors, leaks };
}

beforeAll(async () => {
  const pinned = await loadPypiPackages();
  const pins = ["nanobind", "pytest"].map((name) => `${name}==${pinned(name).version}`);
  runPip(["install", ...pins, "-r", join(HEADER_TESTS, "requirements.txt"), "--target", packages]);
  const library = [`-I${nanobind}/ext/robin_map/include`, join(nanobind, "src/nb_combined.cpp")];
  await succeed("g++", [...SANITIZED, ...library, "-c", "-o", "nanobind.o"], folder);
  for (const { name, source } of modules) {
    const inputs = [join(HEADER_TESTS, source), "nanobind.o"];
    await succeed(
      "g++",
      [...SANITIZED, ...WARNINGS, ...inputs, "-shared", "-pthread", "-o", `${name}.so`],
      folder,
    );
  }
});

afterAll(() => rmSync(folder, { recursive: true, force: true }));

test("every suite passes under AddressSanitizer, with no leak", async () => {
  const { stdout, ...result } = await runSanitized([
    "-m",
    "pytest",
    "-p",
    "no:cacheprovider",
    "-q",
    HEADER_TESTS,
  ]);
  expect(result, stdout).toEqual({ status: 0, errors: "", leaks: [] });
  expect(stdout).toMatch(/^\d+ passed in /m);
});

test("a leak would have been seen", async () => {
  const script = `import ctypes, with_ownership as m
m.leak_on_purpose()
ctypes.pythonapi.Py_IncRef(ctypes.py_object(m.Item()))`;
  const { errors, leaks } = await runSanitized(["-c", script]);
  expect(errors).toContain("nanobind: leaked 1 instances");
  expect(leaks).not.toEqual([]);
});

test("g++ meets each misuse with its static_assert, and no other error", async () => {
  const { stderr } = await start("g++", [...FLAGS, "-fsyntax-only", join(HEADER_TESTS, "misuse.cpp")]);
  expect(misusesIn(stderr).sort()).toEqual(expectedMisuses().sort());
});
