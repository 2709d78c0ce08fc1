/** The binding libraries' own suites as plain projects. Their CMake builds never meet bindlab's precompiled headers. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Files, relativeToProject } from "../../base/files.ts";
import { encodeText } from "../../base/text.ts";
import { writeTree } from "../../node/files/trees.ts";
import { createNodeHost } from "../../node/host/node-host.ts";
import { loadProject, type Project } from "../../project/project.ts";
import { buildProject } from "../../toolchain/build.ts";
import { compileSource } from "../../toolchain/compile-source.ts";
import type { Compiler } from "../../toolchain/compiler.ts";
import { preambleOf } from "../../toolchain/precompiled/opening.ts";
import { PrecompilingCompiler, sourceCommand } from "../../toolchain/precompiled/precompiling-compiler.ts";
import { debugWheel } from "../../toolchain/wheel.ts";
import { TEST_CACHE, temporaryFolder } from "../helpers/lab.ts";
import { sourcesOf } from "./inputs.ts";
import { NANOBIND_3, type Suite } from "./libraries.ts";
import { runSuite } from "./suite.ts";

const HOUR = 3_600_000;

/** The files at the top of a release's `tests`, without those that would give the folder a build of its own. */
function testFilesOf(release: string): Files {
  const folder = join(sourcesOf(release), "tests");
  return new Map(
    readdirSync(folder, { withFileTypes: true })
      .filter((entry) => entry.isFile() && !["CMakeLists.txt", "pyproject.toml"].includes(entry.name))
      .map(({ name }) => [name, readFileSync(join(folder, name))]),
  );
}

const sourcesIn = (files: Files) => [...files.keys()].filter((name) => name.endsWith(".cpp"));

function projectWith(files: Files, settings: Record<string, string | string[]>): Project {
  const lines = Object.entries(settings).map(([key, value]) => `${key} = ${JSON.stringify(value)}\n`);
  return loadProject(new Map([...files, ["bindlab.toml", encodeText(lines.join(""))]]));
}

/** Builds as a run with the installed Clang does, and notes whether each source's last compile had a precompiled header. */
function builderIn(cacheFolder: string) {
  const { cache, nativeCompiler } = createNodeHost(cacheFolder, "clang");
  const clang = nativeCompiler?.();
  if (!clang) throw new Error("Clang is not installed.");
  const usedHeader = new Map<string | undefined, boolean>();
  const watched: Compiler = {
    ...clang,
    run(command, files, options) {
      const source = relativeToProject(command[command.indexOf("-c") + 1] ?? "");
      usedHeader.set(source, command.includes("-include-pch"));
      return clang.run(command, files, options);
    },
  };
  const tools = { compiler: new PrecompilingCompiler(watched, cache), cache };

  async function build(project: Project) {
    const result = await buildProject(project, { ...tools, variant: "quick", onProgress() {} });
    if (!result.ok) throw new Error(result.log);
    return result;
  }

  /** The sources of a project that has been built whose objects hold their own copy of pybind11's functions. */
  async function compiledInFull(project: Project) {
    const sources: string[] = [];
    for (const source of project.sources) {
      const command = sourceCommand(project, source, "quick");
      const { library } = await compileSource(tools, { project, source, command, onMiss() {} });
      if (!library) sources.push(source);
    }
    return sources;
  }

  /** Includes are precompiled on their second use. This is the first, with each source cut off after them. */
  async function useIncludesOnce(project: Project) {
    for (const source of project.sources) {
      const command = sourceCommand(project, source, "quick");
      const { beginnings } = preambleOf(project.files, source, command);
      const cut = [...beginnings].map(([name, text]) => [name, encodeText(text)] as const);
      await tools.compiler.run(command, new Map([...project.files, ...cut]));
    }
  }

  return { build, compiledInFull, useIncludesOnce, usedHeader };
}

/** Runs `bindlab test` on a project whose build is in this cache, and gives the tests that passed. */
async function proveBuilt(
  label: string,
  project: Project,
  cacheFolder: string,
  suite: Omit<Suite, "source"> = {},
) {
  const folder = temporaryFolder();
  writeTree(folder, project.files);
  const options = { ...suite.options, compiler: "clang" as const, env: { BINDLAB_CACHE: cacheFolder } };
  const { status, passed, failures, stderr } = await runSuite(label, {
    ...suite,
    options,
    source: () => folder,
  });
  expect(status, stderr.slice(-4000)).toBe(failures.length > 0 ? "error" : "ok");
  // Or the tests ran on other objects than those that have been checked.
  expect(stderr).not.toMatch(/Compiling |Linking /);
  return passed;
}

/** Each of these reaches an `#if` before it includes pybind11. */
const NOT_QUICK = [
  "cross_module_gil_utils.cpp",
  "eigen_tensor_avoid_stl_array.cpp",
  "exo_planet_c_api.cpp",
  "exo_planet_pybind11.cpp",
  "test_class.cpp",
  "test_eigen_tensor.cpp",
  "test_smart_ptr.cpp",
];

test(
  "pybind11's own suite, in a quick build",
  async () => {
    const files = testFilesOf("pybind11 3.1.0");
    const isOfMainModule = (name: string) => name.startsWith("test_") || name === "pybind11_tests.cpp";
    const defines = ["PYBIND11_TEST_EIGEN"];
    const { build, compiledInFull } = builderIn(TEST_CACHE);

    // The main module's sources would be linked into every module of their project, so the others come as a wheel.
    const others = projectWith(new Map([...files].filter(([name]) => !name.endsWith(".py"))), {
      name: "other_modules",
      // The modules named mod_* are for subinterpreters, which Pyodide lacks.
      sources: sourcesIn(files).filter((name) => !isOfMainModule(name) && !name.startsWith("mod_")),
      defines,
    });
    const wheel = debugWheel(others, (await build(others)).modules);
    const main = projectWith(new Map([...files, [`wheels/${wheel.name}`, wheel.bytes]]), {
      sources: sourcesIn(files).filter(isOfMainModule),
      defines,
      packages: ["numpy"],
    });
    expect((await build(main)).isQuick).toBe(true);
    expect.soft([...(await compiledInFull(others)), ...(await compiledInFull(main))]).toEqual(NOT_QUICK);

    const passed = await proveBuilt("pybind11 by bindlab's rules", main, TEST_CACHE);
    expect(passed.length).toBeGreaterThanOrEqual(1229);
  },
  HOUR,
);

test(
  "nanobind's own suite, on precompiled headers",
  async () => {
    const stubgen = readFileSync(join(sourcesOf("nanobind 3.1.0"), "src/stubgen.py"));
    const files = new Map([...testFilesOf("nanobind 3.1.0"), ["stubgen.py", stubgen]]);
    const project = projectWith(files, {
      // These are for nanobind's split mode, and for threads.
      sources: sourcesIn(files).filter((name) => !/^test_(abi_missing|abi_multi|thread)/.test(name)),
      defines: ["SHARED_BUILD"],
      packages: ["numpy"],
    });
    // An object in the shared cache would not tell whether it was compiled on a precompiled header.
    const cacheFolder = temporaryFolder();
    const { build, useIncludesOnce, usedHeader } = builderIn(cacheFolder);
    await useIncludesOnce(project);
    await build(project);
    // The first opens with an `#if`, and the second with a header that has no guard.
    expect(project.sources.filter((source) => !usedHeader.get(source))).toEqual([
      "test_holders.cpp",
      "test_intrusive_impl.cpp",
    ]);

    const passed = await proveBuilt("nanobind by bindlab's rules", project, cacheFolder, {
      // Every test in the first starts threads, and the second reads stubs that only the CMake build writes.
      options: { args: ["--ignore=test_thread.py", "--ignore=test_stubs.py"] },
      failures: {
        ...NANOBIND_3.failures,
        "test_inter_module.py::test01_inter_module": {
          reason:
            "The CMake build gives two modules an NB_DOMAIN of their own, and a project's defines are for all",
          says: /check_shared/,
        },
      },
    });
    expect(passed.length).toBeGreaterThanOrEqual(577);
  },
  HOUR,
);
