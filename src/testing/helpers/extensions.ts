/** The Pythons of this machine, and extensions that are compiled for them. */

import { randomUUID } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, writeFileSync } from "node:fs";
import { homedir } from "node:os";
import { dirname, join } from "node:path";
import { keyOf } from "../../base/digest.ts";
import { programsOnPath } from "../../node/compilers/programs.ts";
import { readTree } from "../../node/files/trees.ts";
import { ROOT } from "../../node/host/folders.ts";
import { BUILT_IN } from "../../project/releases.ts";
import { sourcesOf } from "../proof/inputs.ts";
import { NATIVE } from "../proof/native-builds.ts";
import { PYTHON, start, succeed } from "./sanitized.ts";

export interface Python {
  program: string;
  /** Such as `3.11`. */
  version: string;
  /** Whether Python's code is in its executable, and not in a shared library. */
  isStatic: boolean;
  headers: string;
}

const DESCRIBE = `import json, sys, sysconfig
print(json.dumps({"program": sys.executable, "version": "%d.%d" % sys.version_info[:2],
  "isStatic": "libpython" not in open("/proc/self/maps").read(), "headers": sysconfig.get_path("include")}))`;

async function describe(program: string): Promise<Python[]> {
  const { status, stdout } = await start(program, ["-c", DESCRIBE]);
  const python = status === 0 && { ...JSON.parse(stdout) };
  return python && /^3\.1[0-4]$/.test(python.version) && existsSync(join(python.headers, "Python.h"))
    ? [python]
    : [];
}

/** Makes a file once, and keeps it by its key. */
async function kept(key: unknown[], name: string, make: (path: string) => Promise<unknown>) {
  const path = join(NATIVE, "installed", keyOf(key).slice(0, 16), name);
  if (existsSync(path)) return path;
  mkdirSync(dirname(path), { recursive: true });
  const partial = `${path}.${randomUUID()}`;
  await make(partial);
  renameSync(partial, path);
  return path;
}

/** The Python that has the tests' packages. */
export const TESTS_PYTHON = (await describe(PYTHON))[0] as Python;

/** Debian's Python, which is static, and the same release as a program that links its shared library. */
export async function oneOfEachKind(): Promise<Python[]> {
  const [system] = await describe("/usr/bin/python3");
  if (!system)
    throw new Error("These tests need the system's Python with its headers, such as from python3-dev.");
  const launcher = await kept([system], "python3", async (path) => {
    writeFileSync(
      `${path}.c`,
      "int Py_BytesMain(int, char **);\nint main(int n, char **all) { return Py_BytesMain(n, all); }",
    );
    await succeed("gcc", [`${path}.c`, `-lpython${system.version}`, "-o", path]);
  });
  return [system, ...(await describe(launcher))];
}

/** One Python of each release that is on PATH or in pyenv's folder. */
export async function everyRelease(): Promise<Python[]> {
  const pyenv = join(homedir(), ".pyenv/versions");
  const ofPyenv = existsSync(pyenv) ? readdirSync(pyenv).map((name) => join(pyenv, name, "bin/python3")) : [];
  const all = await Promise.all([...programsOnPath(/^python3\.1\d$/), ...ofPyenv].map(describe));
  return [...new Map(all.flat().map((python) => [python.version, python])).values()];
}

/** Gives the path of the module that a folder's source makes, with debug information. */
export async function compiled(
  folder: string,
  source: string,
  python: Python,
  {
    compiler = "g++",
    flags = ["-O0"],
    usesNanobind = readFileSync(join(folder, source), "utf8").includes("<nanobind/"),
  } = {},
) {
  const [nanobind, pybind11] = [
    sourcesOf(`nanobind ${BUILT_IN.nanobind}`),
    sourcesOf(`pybind11 ${BUILT_IN.pybind11}`),
  ];
  const includes = [
    python.headers,
    `${nanobind}/include`,
    `${nanobind}/ext/robin_map/include`,
    `${pybind11}/include`,
    join(ROOT, "wasm/include"),
  ];
  const common = [
    "-std=c++17",
    "-fPIC",
    "-fvisibility=hidden",
    "-fno-strict-aliasing",
    "-g",
    ...includes.map((path) => `-I${path}`),
  ];
  const library = usesNanobind
    ? [
        await kept([python.version, nanobind, flags[0]], "nanobind.o", (path) =>
          succeed("g++", [
            ...common,
            ...flags.slice(0, 1),
            "-c",
            `${nanobind}/src/nb_combined.cpp`,
            "-o",
            path,
          ]),
        ),
      ]
    : [];
  const inputs = [...readTree(folder)].filter(([path]) => /\.(cpp|h)$/.test(path));
  return kept(
    [python.version, compiler, flags, folder, source, inputs],
    source.replace(/\.cpp$/, ".so"),
    (path) =>
      succeed(compiler, [...common, ...flags, "-shared", join(folder, source), ...library, "-o", path]),
  );
}

/** A copy of a module with neither debug information nor symbols, as a published wheel has it. */
export const stripped = (module: string) =>
  kept([module], module.slice(module.lastIndexOf("/") + 1), (path) => succeed("strip", [module, "-o", path]));
