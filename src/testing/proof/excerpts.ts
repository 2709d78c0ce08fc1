/** One file of nanobind's or pybind11's suite with what it needs, as a project that builds natively too. */

import { randomUUID } from "node:crypto";
import { existsSync, readFileSync, renameSync } from "node:fs";
import { delimiter, join } from "node:path";
import { keyOf } from "../../base/digest.ts";
import { temporaryFolder } from "../helpers/lab.ts";
import { EXTENSION_FLAGS, startSanitizedPython, succeed } from "../helpers/sanitized.ts";
import { EARLY_DROPS, earlyDropsFor } from "./early-drops.ts";
import { sourcesOf } from "./inputs.ts";
import { NATIVE, nativePackages } from "./native-builds.ts";

const SUITES = {
  nanobind: {
    moduleOf: (name: string) => `${name}_ext`,
    shared: ["common.py", "conftest.py", "test_classes.h", "inter_module.h"],
    library: ["src/nb_combined.cpp"],
  },
  pybind11: {
    moduleOf: () => "pybind11_tests",
    shared: [
      "conftest.py",
      "env.py",
      "pytest.ini",
      "constructor_stats.h",
      "local_bindings.h",
      "pybind11_tests.h",
      "pybind11_tests.cpp",
    ],
    library: [],
  },
};

export interface Excerpt {
  /** Such as `nanobind 3.1.0`. */
  release: string;
  /** Such as `test_classes`. */
  name: string;
  texts: Record<string, string>;
}

const libraryOf = (release: string) => release.split(" ")[0];

export function excerptOf(release: string, name: string): Excerpt {
  const library = libraryOf(release);
  const { shared } = SUITES[library];
  const pathOf = (file: string) => join(sourcesOf(release), "tests", file);
  const files = [...shared, `${name}.cpp`, `${name}_extra.cpp`, `${name}.py`].filter((file) =>
    existsSync(pathOf(file)),
  );
  const texts = Object.fromEntries(files.map((file) => [file, readFileSync(pathOf(file), "utf8")]));
  const earlyDrops = earlyDropsFor(library, name, texts[`${name}.cpp`]);
  return { release, name, texts: earlyDrops ? { ...texts, [EARLY_DROPS]: earlyDrops } : texts };
}

/** Objects are kept by their source's text, so a second run compiles nothing. */
async function compile(release: string, source: string, moreFlags: string[] = []) {
  const sources = sourcesOf(release);
  const includes = [
    join(sources, "include"),
    join(sources, "ext/robin_map/include"),
    join(await nativePackages(), "cmeel.prefix/include/eigen3"),
  ];
  const flags = [
    ...EXTENSION_FLAGS,
    "-fsanitize=address",
    ...moreFlags,
    ...includes.map((path) => `-isystem${path}`),
  ];
  const object = join(NATIVE, `${keyOf(flags, readFileSync(source))}.o`);
  if (existsSync(object)) return object;
  const partial = `${object}.${randomUUID()}`;
  await succeed("g++", [...flags, "-c", source, "-o", partial]);
  renameSync(partial, object);
  return object;
}

/** Runs Python with the excerpt's module. */
export const runNatively = ({ release, name, texts }: Excerpt, args: string[]) =>
  runModuleNatively(release, SUITES[libraryOf(release)].moduleOf(name), texts, args);

/** Builds `texts` as one module, and runs Python. `fault` is what AddressSanitizer calls the first that it saw. */
export async function runModuleNatively(
  release: string,
  module: string,
  texts: Record<string, string>,
  args: string[],
  { findsLeaks = false } = {},
) {
  const folder = temporaryFolder(texts);
  const objects = [];
  for (const file of Object.keys(texts).filter((each) => each.endsWith(".cpp")))
    objects.push(await compile(release, join(folder, file), findsLeaks ? ["-g1"] : []));
  for (const file of SUITES[libraryOf(release)].library)
    objects.push(await compile(release, join(sourcesOf(release), file)));
  await succeed("g++", ["-shared", "-fsanitize=address", ...objects, "-o", `${module}.so`], folder);
  const result = await startSanitizedPython(args, folder, {
    PYTHONPATH: [folder, await nativePackages()].join(delimiter),
    // Python has no frame pointers, without which a block's stack would end there.
    ASAN_OPTIONS: findsLeaks
      ? "detect_leaks=1:fast_unwind_on_malloc=0:malloc_context_size=16"
      : "detect_leaks=0",
  });
  return { ...result, fault: /ERROR: AddressSanitizer: ([\w-]+)/.exec(result.stderr)?.[1] };
}
