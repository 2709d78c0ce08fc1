import { existsSync, mkdirSync, mkdtempSync, readFileSync, renameSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { runPip } from "../../../scripts/python.js";
import { ROOT } from "../../node/host/folders.ts";

const FOLDER = join(ROOT, "build/proof/releases");
const PINS = readFileSync(join(ROOT, "src/testing/proof/releases.txt"), "utf8").trim().split("\n");

/** The pinned releases, each in the form `nanobind 2.4.0`. */
export const PINNED_RELEASES = PINS.map((line) => line.replace(/==(\S+).*/, " $1"));

/** A folder that holds the wheel of a pinned release and no other. It is downloaded if need be. */
function folderOf(release: string) {
  const folder = join(FOLDER, release.replace(" ", "-"));
  if (existsSync(folder)) return folder;
  mkdirSync(FOLDER, { recursive: true });
  const partial = mkdtempSync(`${folder}.partial-`);
  try {
    writeFileSync(join(partial, "pin.txt"), PINS[PINNED_RELEASES.indexOf(release)]);
    runPip(["download", "--no-deps", "--require-hashes", "-r", join(partial, "pin.txt"), "-d", partial]);
    if (!existsSync(folder)) renameSync(partial, folder);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
  return folder;
}

/** Returns a value for `BINDLAB_PACKAGES` that offers these releases. */
export const foldersWith = (...releases: string[]) => releases.map(folderOf).join(":");

export function wheelOf(release: string): [string, Uint8Array] {
  const name = `${release.replace(" ", "-")}-py3-none-any.whl`;
  return [name, new Uint8Array(readFileSync(join(folderOf(release), name)))];
}

/** An enumerator as a default argument leaks with nanobind 2.4, and not from 2.5 on. */
export const LEAKS_BEFORE_2_5 = {
  "ext.cpp": readFileSync(join(ROOT, "src/testing/fixtures/default-enumerator.cpp"), "utf8"),
  "main.py":
    "import ext, time\ncanvas = ext.make_canvas()\ncanvas.scale = ext.make_scale(0.5)\nprint(canvas)\nprint(time.time())\n",
};

export const libraryFiles = (requirement: string) => ({
  "pyproject.toml": `[build-system]\nrequires = ["scikit-build-core", "${requirement}"]\nbuild-backend = "scikit_build_core.build"\n[project]\nname = "ext"\nversion = "0.1"\n`,
  "CMakeLists.txt": [
    "cmake_minimum_required(VERSION 3.21)",
    "project(ext CXX)",
    "find_package(Python REQUIRED COMPONENTS Interpreter Development.Module)",
    "find_package(nanobind CONFIG REQUIRED)",
    "nanobind_add_module(ext ext.cpp)",
    "install(TARGETS ext LIBRARY DESTINATION .)",
  ].join("\n"),
});
