import { mkdtempSync, readFileSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { runPip } from "../../scripts/python.js";
import type { Files } from "../base/files.ts";
import { readZip, writeZip } from "../base/zip.ts";
import { readTree } from "../node/files/trees.ts";
import { ROOT } from "../node/host/folders.ts";
import { PYTHON_TAG } from "../project/platform.ts";
import { memoized } from "./memo.ts";

export interface PypiPackage {
  version: string;
  files: Files;
}

const REQUIREMENTS = join(ROOT, "python/requirements-sdk.txt");

async function download(): Promise<Uint8Array> {
  const folder = mkdtempSync(join(tmpdir(), "bindlab-"));
  try {
    const target = ["--python-version", PYTHON_TAG.replace("cp3", "3."), "--only-binary", ":all:"];
    runPip(["download", "--no-deps", "--require-hashes", ...target, "-r", REQUIREMENTS, "-d", folder]);
    return writeZip(readTree(folder), { compress: false });
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

/** Gives a lookup of the pinned wheels, unpacked, by the name in their file name. */
export async function loadPypiPackages(): Promise<(name: string) => PypiPackage> {
  const archive = await memoized(
    "Downloading nanobind, pybind11, Eigen, pytest and Python's headers",
    [readFileSync(REQUIREMENTS)],
    download,
  );
  const packages = new Map(
    [...readZip(archive, "The downloaded wheels")].map(([file, bytes]) => {
      const [name, version = ""] = file.split("-");
      return [name, { version, files: readZip(bytes, file) }];
    }),
  );
  return (name) => {
    const found = packages.get(name);
    if (!found) throw new Error(`${name} is not pinned in ${REQUIREMENTS}.`);
    return found;
  };
}
