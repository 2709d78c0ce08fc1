import { spawnSync } from "node:child_process";
import { createHash } from "node:crypto";
import {
  copyFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findPython, runPip } from "../../../scripts/python.js";
import { ROOT } from "../../sdk/folders.ts";

const FOLDER = join(ROOT, "build/proof");
const PINS = join(ROOT, "src/testing/proof");

/** For `BINDLAB_PACKAGES`. */
export const PACKAGES = join(FOLDER, "packages");

export function downloadWheels() {
  const target = ["--python-version", "3.14", "--platform", "any", "--only-binary", ":all:"];
  runPip([
    "download",
    "--no-deps",
    "--require-hashes",
    ...target,
    "-r",
    join(PINS, "wheels.txt"),
    "-d",
    PACKAGES,
  ]);
}

/** The path of a pinned sdist, which is downloaded if need be. */
export function sdistOf(name: string) {
  const pin = readFileSync(join(PINS, "sdists.txt"), "utf8")
    .split("\n")
    .find((line) => line.startsWith(`${name}==`));
  const [, version, hash] = /==(\S+) --hash=sha256:(\w+)/.exec(pin ?? "") ?? [];
  const file = `${name.replaceAll("-", "_")}-${version}.tar.gz`;
  const path = join(FOLDER, file);
  if (existsSync(path)) return path;

  // pip would go on to build it for this machine, to read its metadata. With no back end it fails before that, and
  // with --no-clean it leaves the download.
  const folder = mkdtempSync(join(tmpdir(), "bindlab-"));
  try {
    const [requirements, environment] = [join(folder, "pin.txt"), join(folder, "env")];
    writeFileSync(requirements, pin ?? "");
    spawnSync(findPython(), ["-m", "venv", "--without-pip", environment]);
    const pip = [
      "-m",
      "pip",
      "--python",
      join(environment, "bin/python"),
      "download",
      "-r",
      requirements,
      "-d",
      folder,
    ];
    const flags = ["--no-deps", "--no-binary", ":all:", "--no-build-isolation", "--no-clean"];
    const { stderr } = spawnSync(findPython(), [...pip, ...flags], {
      env: { ...process.env, TMPDIR: folder },
    });
    const found = readdirSync(folder, { recursive: true, encoding: "utf8" }).find((entry) =>
      entry.endsWith(file),
    );
    if (
      !found ||
      createHash("sha256")
        .update(readFileSync(join(folder, found)))
        .digest("hex") !== hash
    )
      throw new Error(`pip could not download ${file}:\n${stderr}`);
    mkdirSync(FOLDER, { recursive: true });
    copyFileSync(join(folder, found), path);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return path;
}
