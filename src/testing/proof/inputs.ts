import { execFileSync, spawnSync } from "node:child_process";
import {
  existsSync,
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { findPython, runPip } from "../../../scripts/python.js";
import { ZIGLANG_VERSION, ZIGLANG_WHEEL } from "../../node/compilers/ziglang.ts";
import { ROOT } from "../../node/host/folders.ts";
import { PLATFORM_TAG } from "../../project/platform.ts";

export const FOLDER = join(ROOT, "build/proof");
const PINS = join(ROOT, "src/testing/proof");

/** The folder of the wheels that the proof builds first, which `BINDLAB_PACKAGES` then names. */
export const PACKAGES = join(FOLDER, "packages");

export const RELEASED_NUMPY = join(FOLDER, "released");

/** `pins` names a file of requirements in this folder. */
export function downloadWheels(pins: string, folder: string) {
  const target = ["--python-version", "3.14", "--platform", PLATFORM_TAG, "--only-binary", ":all:"];
  runPip(["download", "--no-deps", "--require-hashes", ...target, "-r", join(PINS, pins), "-d", folder]);
}

/** A folder with the wheel that bindlab fetches Clang from. */
export function ziglangFolder() {
  const folder = join(FOLDER, "ziglang");
  if (!existsSync(join(folder, ZIGLANG_WHEEL?.fileName ?? "")))
    runPip(["download", "--no-deps", "--only-binary", ":all:", `ziglang==${ZIGLANG_VERSION}`, "-d", folder]);
  return folder;
}

/** The path of a pinned sdist, such as `soxr 1.2.0`, which is downloaded if need be. */
export function sdistOf(release: string) {
  const [name = "", version] = release.split(" ");
  const pin = readFileSync(join(PINS, "sdists.txt"), "utf8")
    .split("\n")
    .find((line) => line.startsWith(`${name}==${version} `));
  const file = `${name.replaceAll("-", "_")}-${version}.tar.gz`;
  const path = join(FOLDER, file);
  if (existsSync(path)) return path;

  // pip would go on to build it for this machine, to read its metadata. With no back end it fails before that, and
  // with --no-clean it leaves what it has checked and unpacked.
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
    const parent = join(folder, readdirSync(folder).find((entry) => entry.startsWith("pip-download-")) ?? "");
    const unpacked = readdirSync(parent).find((entry) => existsSync(join(parent, entry, "PKG-INFO")));
    if (!unpacked) throw new Error(`pip could not download ${file}:\n${stderr}`);
    mkdirSync(FOLDER, { recursive: true });
    execFileSync("tar", ["czf", `${path}.partial`, "-C", parent, unpacked]);
    renameSync(`${path}.partial`, path);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
  return path;
}

/** The folder that such an sdist unpacks to. */
export function sourcesOf(release: string) {
  const folder = join(FOLDER, release.replace(" ", "-"));
  if (existsSync(folder)) return folder;
  const sdist = sdistOf(release);
  mkdirSync(`${folder}.partial`, { recursive: true });
  execFileSync("tar", ["xzf", sdist, "--strip-components=1", "-C", `${folder}.partial`]);
  renameSync(`${folder}.partial`, folder);
  return folder;
}
