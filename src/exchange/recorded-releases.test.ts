import { expect, test } from "vitest";
import { filesFromTexts, readText } from "../base/text.ts";
import { readZip, writeZip } from "../base/zip.ts";
import { withRecorded } from "../project/pins.ts";
import { loadProject } from "../project/project.ts";
import { BUILT_IN } from "../project/releases.ts";
import stored from "./fixtures/share-link-1-releases.txt?raw";
import { importZip } from "./import-zip.ts";
import { exportZip } from "./native-export.ts";
import { fromFragment, toFragment } from "./share-link.ts";

const MODULE = { "m.cpp": "NB_MODULE(m, m) {}" };
const files = filesFromTexts(MODULE);

/** As a bindlab does whose built-in release is that one. */
function withBuiltIn<R>(nanobind: string, action: () => R): R {
  const before = BUILT_IN.nanobind;
  try {
    BUILT_IN.nanobind = nanobind;
    return action();
  } finally {
    BUILT_IN.nanobind = before;
  }
}

test.each([
  ["link", toFragment, fromFragment],
  ["zip", (given) => exportZip(given, BUILT_IN).bytes, (bytes) => importZip(bytes, "The zip")],
])("a %s opens unchanged today, and with today's release in a later bindlab", (_, write, read) => {
  const written = write(files);
  expect(read(written)).toEqual(files);
  const today = BUILT_IN.nanobind;
  expect(withBuiltIn("9.0.0", () => loadProject(read(written)).releases)).toEqual({ nanobind: today });

  const pinned = filesFromTexts({ ...MODULE, "bindlab.toml": 'nanobind = "2.7"' });
  const withPin = write(pinned);
  expect(withBuiltIn("9.0.0", () => read(withPin))).toEqual(pinned);
});

test("a stored link keeps its release", () => {
  expect(withBuiltIn("9.0.0", () => loadProject(fromFragment(stored)).releases)).toEqual({
    nanobind: "3.1.0",
  });
});

test("an export pins the chosen release, and a library's zip brings its pin", () => {
  const { bytes } = exportZip(filesFromTexts({ ...MODULE, "bindlab.toml": 'nanobind = "2.7"' }), BUILT_IN);
  expect(readText(readZip(bytes, "The zip"), "m/pyproject.toml")).toContain('"nanobind==2.7.0"');
  const library = filesFromTexts({
    ...MODULE,
    "pyproject.toml": '[build-system]\nrequires = ["nanobind == 2.4.0"]',
  });
  expect(loadProject(importZip(writeZip(library), "The zip")).releases).toEqual({ nanobind: "2.4.0" });
});

test("a record cannot name a folder, and outlasts a mistake in the settings", () => {
  expect(withRecorded(files, { nanobind: "../elsewhere" })).toBe(files);
  const mistaken = filesFromTexts({ ...MODULE, "bindlab.toml": "std = " });
  expect(readText(withRecorded(mistaken, { nanobind: "2.4.0", pybind11: "2.13.6" }), "bindlab.toml")).toBe(
    'nanobind = "2.4.0"\nstd = ',
  );
});
