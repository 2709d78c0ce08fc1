import { spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect } from "vitest";
import { findPython } from "../../../scripts/python.js";
import { readZip } from "../../base/zip.ts";
import { exportZip } from "../../exchange/native-export.ts";
import { writeTree } from "../../node/files/trees.ts";
import { ROOT } from "../../node/host/folders.ts";
import { temporaryFolder } from "./lab.ts";

const { versions } = JSON.parse(readFileSync(join(ROOT, "build/sdk/manifest.json"), "utf8"));

function succeed(command, args, cwd) {
  const { status, stdout, stderr } = spawnSync(command, args, { cwd, encoding: "utf8" });
  expect(status, stdout + stderr).toBe(0);
  return stdout;
}

/** Installs the export into a new environment, and runs Python there, away from the sources. */
export function install(files) {
  const folder = temporaryFolder();
  const { name, bytes } = exportZip(files, versions);
  writeTree(folder, readZip(bytes, name));
  succeed(findPython(), ["-m", "venv", "environment"], folder);
  const python = join(folder, "environment", process.platform === "win32" ? "Scripts" : "bin", "python");
  succeed(python, ["-m", "pip", "install", "."], join(folder, name.replace(/\.zip$/, "")));
  return (code) => succeed(python, ["-I", "-c", code], folder);
}

export const installedFiles = (python, name) =>
  python(`import importlib.metadata as m; print(*m.files("${name}"), sep="\\n")`)
    .split("\n")
    .filter((path) => path && !/dist-info|__pycache__/.test(path))
    .map((path) => path.replace(/\.cp.*\.(so|pyd)$/, ".so"))
    .sort();
