/** Other people's libraries, built for the host's Python. */

import { equal } from "node:assert/strict";
import { existsSync, mkdirSync, renameSync } from "node:fs";
import { join } from "node:path";
import { runPip } from "../../../scripts/python.js";
import type { TestOptions } from "../../api/index.ts";
import { ROOT } from "../../node/host/folders.ts";
import { loadPypiPackages } from "../../sdk/pypi.ts";
import { PYTHON, SANITIZED_PYTHON, start } from "../helpers/sanitized.ts";
import { FOLDER, sdistOf } from "./inputs.ts";

export const NATIVE = join(FOLDER, "native");

/** The folder with pytest, NumPy and Eigen for the host's Python, which are installed if need be. */
export async function nativePackages(): Promise<string> {
  const folder = join(NATIVE, "packages");
  if (existsSync(folder)) return folder;
  const pinned = await loadPypiPackages();
  const pins = ["pytest", "cmeel_eigen"].map((name) => `${name}==${pinned(name).version}`);
  mkdirSync(NATIVE, { recursive: true });
  runPip([
    "install",
    ...pins,
    "-r",
    join(ROOT, "wasm/tests/requirements.txt"),
    "--target",
    `${folder}.partial`,
  ]);
  renameSync(`${folder}.partial`, folder);
  return folder;
}

interface NativeBuild {
  isSanitized: boolean;
  configSettings?: TestOptions["configSettings"];
}

/** Builds a pinned sdist with pip, and installs it in `folder` with its dependencies. */
export async function installNatively(release: string, folder: string, build: NativeBuild): Promise<void> {
  const settings = Object.entries(build.configSettings ?? {}).map(([key, value]) => `-C${key}=${value}`);
  // With the second flag, `halt_on_error=0` lets a suite go on after a fault, as it does under the inspector.
  const flags = "-fsanitize=address -fsanitize-recover=address";
  // A step of the build may import a module, so the build's Python needs the sanitizer too.
  const sanitizing = { ...SANITIZED_PYTHON, ASAN_OPTIONS: "detect_leaks=0", CFLAGS: flags, CXXFLAGS: flags };
  const env = {
    CMAKE_PREFIX_PATH: join(await nativePackages(), "cmeel.prefix"),
    ...(build.isSanitized && sanitizing),
  };
  const install = ["-m", "pip", "install", sdistOf(release), "--target", folder, ...settings];
  const { status, stdout, stderr } = await start(PYTHON, install, undefined, env);
  equal(status, 0, stdout + stderr);
}
