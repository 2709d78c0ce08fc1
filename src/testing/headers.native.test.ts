import { spawnSync } from "node:child_process";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { afterAll, beforeAll, expect, test } from "vitest";
import { findPython, runPip } from "../../scripts/python.js";
import { ROOT } from "../node/folders.ts";
import { loadProject } from "../project/project.ts";
import { loadPypiPackages } from "../sdk/pypi.ts";
import { expectedMisuses, HEADER_TESTS, headerTestFiles, misusesIn, WARNINGS } from "./headers.ts";

const folder = mkdtempSync(join(tmpdir(), "bindlab-headers-"));
const packages = join(folder, "packages");
const nanobind = join(packages, "nanobind");
const { modules } = loadProject(headerTestFiles());

const start = (command, args, env = {}) =>
  spawnSync(command, args, {
    cwd: folder,
    encoding: "utf8",
    env: { ...process.env, LC_ALL: "C.UTF-8", ...env },
    maxBuffer: 2 ** 28,
  });

function succeed(command, args) {
  const { status, stdout, stderr } = start(command, args);
  expect(status, stdout + stderr).toBe(0);
  return stdout.trim();
}

const ask = (expression) => succeed(findPython(), ["-c", `import sys, sysconfig; print(${expression})`]);

const FLAGS = [
  ...["-std=c++17", "-fPIC", "-fvisibility=hidden", "-fno-strict-aliasing"],
  ...[`-isystem${ask("sysconfig.get_path('include')")}`, `-isystem${nanobind}/include`],
  `-I${join(ROOT, "wasm/include")}`,
];
const SANITIZED = [...FLAGS, "-fsanitize=address", "-g1"];

/** Python leaves memory of its own behind, so a leak is ours if our code called `new` for it. */
function runSanitized(args) {
  // Python has no C++ library, and the sanitizer needs one from the start to follow exceptions.
  const libraries = ["libasan.so", "libstdc++.so"].map((name) =>
    succeed("g++", [`-print-file-name=${name}`]),
  );
  const { status, stdout, stderr } = start(ask("sys.executable"), ["-B", ...args], {
    LD_PRELOAD: libraries.join(" "),
    PYTHONMALLOC: "malloc",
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
  succeed("g++", [...SANITIZED, ...library, "-c", "-o", "nanobind.o"]);
  for (const { name, source } of modules) {
    const inputs = [join(HEADER_TESTS, source), "nanobind.o"];
    succeed("g++", [...SANITIZED, ...WARNINGS, ...inputs, "-shared", "-pthread", "-o", `${name}.so`]);
  }
});

afterAll(() => rmSync(folder, { recursive: true, force: true }));

test("every suite passes under AddressSanitizer, with no leak", () => {
  const { stdout, ...result } = runSanitized(["-m", "pytest", "-p", "no:cacheprovider", "-q", HEADER_TESTS]);
  expect(result, stdout).toEqual({ status: 0, errors: "", leaks: [] });
  expect(stdout).toMatch(/^\d+ passed in /m);
});

test("a leak would have been seen", () => {
  const script = `import ctypes, with_ownership as m
m.leak_on_purpose()
ctypes.pythonapi.Py_IncRef(ctypes.py_object(m.Item()))`;
  const { errors, leaks } = runSanitized(["-c", script]);
  expect(errors).toContain("nanobind: leaked 1 instances");
  expect(leaks).not.toEqual([]);
});

test("g++ meets each misuse with its static_assert, and no other error", () => {
  const { stderr } = start("g++", [...FLAGS, "-fsyntax-only", join(HEADER_TESTS, "misuse.cpp")]);
  expect(misusesIn(stderr).sort()).toEqual(expectedMisuses().sort());
});
