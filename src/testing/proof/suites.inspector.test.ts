import { join } from "node:path";
import { expect, test } from "vitest";
import { bindlab, temporaryFolder } from "../helpers/lab.ts";
import { sdistOf } from "./inputs.ts";
import { inspectSuite } from "./inspected.ts";
import { CAN_ADA, CONTOURPY, EARCUT, NANOBIND_2, NANOBIND_3, PYBIND11, PYTOML11, SOXR } from "./libraries.ts";
import { CHANNEL_POINTERS, IN_PYBIND11, LATE_VALUES, leakedResult, UNREACHED_CAST } from "./true-findings.ts";
import { GROWTH_IN_PYBIND11, IN_CONTOURPY, IN_NANOBIND_2, inEachNanobind } from "./true-growth.ts";

const SUITES = [
  ["mapbox-earcut", EARCUT, 13, []],
  ["can-ada", CAN_ADA, 12, []],
  ["pytoml11", PYTOML11, 90, [LATE_VALUES]],
  ["contourpy", CONTOURPY, 1500, IN_CONTOURPY],
  ["soxr", SOXR, 335, [CHANNEL_POINTERS]],
  [
    "nanobind 2.9",
    NANOBIND_2,
    440,
    [leakedResult("nanobind 2.9.2"), ...inEachNanobind("nanobind 2.9.2"), ...IN_NANOBIND_2],
  ],
  [
    "nanobind 3.1",
    NANOBIND_3,
    590,
    [leakedResult("nanobind 3.1.0"), UNREACHED_CAST, ...inEachNanobind("nanobind 3.1.0")],
  ],
  ["pybind11 3.1", PYBIND11, 1200, [...IN_PYBIND11, ...GROWTH_IN_PYBIND11]],
];

test.each(SUITES)("%s has no finding but the true ones", (...row) => inspectSuite(...row), 3_600_000);

test.each(SUITES)(
  "%s has no other finding when each test is repeated",
  (...row) => inspectSuite(...row, { repeat: 5 }),
  3_600_000,
);

test("hnswlib loses two buffers each time that a query throws", async () => {
  const folder = temporaryFolder({
    "query.py": `import contextlib, hnswlib, numpy
index = hnswlib.Index("l2", 4)
index.init_index(10)
index.add_items(numpy.eye(4), num_threads=1)
for k in [2, 1000] * 50:
    with contextlib.suppress(RuntimeError):
        index.knn_query(numpy.ones(4), k, num_threads=1)`,
  });
  const args = ["inspect", sdistOf("hnswlib 0.8.0"), "--script", join(folder, "query.py"), "--json"];
  const { stdout, stderr } = await bindlab(args);
  const allocated = [635, 636].map((line) => ({
    role: "allocated",
    file: "python_bindings/bindings.cpp",
    line,
  }));
  expect(JSON.parse(stdout).findings, stderr).toMatchObject([
    {
      summary: "Index.knn_query leaks 8 kB when it throws (50 of 100 calls, 400 kB)",
      places: [...allocated, { role: "called", line: 7 }],
    },
  ]);
});
