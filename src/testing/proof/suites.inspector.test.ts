import { test } from "vitest";
import { inspectSuite } from "./inspected.ts";
import { CAN_ADA, CONTOURPY, EARCUT, NANOBIND_2, NANOBIND_3, PYBIND11, PYTOML11, SOXR } from "./libraries.ts";
import { CHANNEL_POINTERS, IN_PYBIND11, LATE_VALUES, leakedResult, UNREACHED_CAST } from "./true-findings.ts";

test.each([
  ["mapbox-earcut", EARCUT, 13, []],
  ["can-ada", CAN_ADA, 12, []],
  ["pytoml11", PYTOML11, 90, [LATE_VALUES]],
  ["contourpy", CONTOURPY, 1500, []],
  ["soxr", SOXR, 335, [CHANNEL_POINTERS]],
  ["nanobind 2.9", NANOBIND_2, 440, [leakedResult("nanobind 2.9.2")]],
  ["nanobind 3.1", NANOBIND_3, 590, [leakedResult("nanobind 3.1.0"), UNREACHED_CAST]],
  ["pybind11 3.1", PYBIND11, 1200, IN_PYBIND11],
])("%s has no finding but the true ones", (...row) => inspectSuite(...row), 3_600_000);
