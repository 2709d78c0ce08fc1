/** The twenty libraries of `npm run test:proof`, with the cause of each test that passes natively and not in Pyodide. */

import { join } from "node:path";
import { CONTOURPY, EARCUT, NANOBIND_3, NO_THREADS, SOXR, type Suite } from "./libraries.ts";

export interface Library extends Omit<Suite, "source"> {
  /** The name and version of the sdist. */
  release: string;
  /** Where the tests are, if they are not in the sdist. */
  source?: Suite["source"];
  /** The fewest tests that pass here. Without it, `scripts/` has a script whose output is compared. */
  passing?: number;
  /** Further arguments for each of several sessions, which together are the suite. */
  parts?: string[][];
  nativeArgs?: string[];
  /** By a pattern of IDs, why tests are not run here. */
  leftOut?: Record<string, string>;
}

/** Without optimisation NumPy builds in a third of the time. */
export const NUMPY_SETTINGS = { "setup-args": ["-Dblas=none", "-Dlapack=none", "-Doptimization=0"] };

const NO_PROCESSES = { reason: "Pyodide cannot start a subprocess", says: /does not support processes/ };

const CLEAR_RETURNS_NOTHING = {
  reason: "Its tp_clear functions return nothing. That is undefined in C++, and traps in WebAssembly",
  says: /returns nothing, but the tp_clear/,
};

const OPTREE_LARGE = ["tests/test_ops.py", "tests/test_treespec.py"];

export const LIBRARIES: Library[] = [
  {
    ...NANOBIND_3,
    release: "nanobind 3.1.0",
    passing: 594,
    nativeArgs: ["-p", "installed_suite"],
    leftOut: { "^test_thread.py": "Each starts threads" },
  },
  {
    release: "numpy 2.4.6",
    // Its tests are in its wheel, which the suite's set-up builds.
    source: () => join(import.meta.dirname, "numpy"),
    options: { args: ["--pyargs", "numpy.linalg", "numpy.fft", "-m", "not slow"] },
    passing: 590,
  },
  { ...EARCUT, release: "mapbox-earcut 2.1.0", passing: 13 },
  {
    ...SOXR,
    release: "soxr 1.2.0",
    passing: 335,
    nativeArgs: [],
    leftOut: { "test_vr_(sine|chunk_match)": "libsoxr calls through a cast pointer, which traps" },
  },
  {
    release: "bitarray 3.13.0",
    // That file refuses to be imported by a Python that has the GIL.
    options: { args: ["--ignore=bitarray/test_free_threading.py"] },
    passing: 740,
  },
  { release: "mmh3 5.3.2" },
  { release: "msgpack 1.2.4", passing: 160 },
  { release: "pyclipper 1.4.0", passing: 39 },
  {
    release: "kiwisolver 1.5.1",
    passing: 48,
    failures: {
      "test_expression.py::test_expression_creation": CLEAR_RETURNS_NOTHING,
      "test_term.py::test_term_creation": CLEAR_RETURNS_NOTHING,
    },
  },
  { release: "pyminiply 0.2.3" },
  { release: "pymeshfix 0.18.1" },
  { release: "sparse-dot-topn 1.2.0" },
  { ...CONTOURPY, release: "contourpy 1.3.3", passing: 1710 },
  {
    release: "optree 0.20.0",
    passing: 1903,
    // Some tests collect garbage hundreds of times, which takes minutes with all 89,000 in memory.
    parts: [...OPTREE_LARGE.map((file) => [file]), OPTREE_LARGE.map((file) => `--ignore=${file}`)],
    anywhere: [NO_THREADS, NO_PROCESSES],
  },
  { release: "markupsafe 3.0.4", passing: 79 },
  {
    release: "wrapt 2.5.2",
    passing: 1371,
    anywhere: [NO_THREADS, NO_PROCESSES],
    failures: {
      "test_post_import_hooks.py::TestPostImportHooks::test_loader": {
        reason: "Pyodide imports its standard library from a zip",
        says: /zipimporter/,
      },
    },
  },
  {
    release: "regex 2026.11.15",
    passing: 101,
    failures: {
      "test_regex.py::test_main": {
        reason: "It starts unittest, and fails natively too",
        says: /SystemExit/,
      },
    },
  },
  { release: "ujson 6.1.0", passing: 477 },
  { release: "argon2-cffi-bindings 26.2.0", passing: 1 },
  { release: "sentencepiece 0.2.1", passing: 14, anywhere: [NO_THREADS] },
];

export const libraryNamed = (name: string): Library => {
  const library = LIBRARIES.find(({ release }) => release.startsWith(`${name} `));
  if (!library)
    throw new Error(`${name} is not one of ${LIBRARIES.map(({ release }) => release).join(", ")}.`);
  return library;
};
