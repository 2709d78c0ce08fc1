// Remembers which tests have passed for which sources, as one empty file for each in `build/passed`.
import { execFileSync } from "node:child_process";
import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const FOLDER = "build/passed";
const TEST_FILE = /\.(test|spec)\.[jt]sx?$/;

/** Tells the reporter, which runs in the test runner's process, the key of the command. */
export const KEY_VARIABLE = "ALL_SUITES_KEY";

/** @param {string} prefix @param {string[]} paths */
function digestOf(prefix, paths) {
  const hash = createHash("sha256").update(prefix);
  for (const path of paths) hash.update(`\0${path}\0`).update(readFileSync(path));
  return hash.digest("hex");
}

/**
 * Stands for a command and for every file that Git does not ignore. Where each test file is remembered by itself, the
 * key leaves those files out, so that mending one test does not run the others again.
 * @param {string} command @param {boolean} isByFile
 */
export function keyOf(command, isByFile) {
  const list = ["ls-files", "-z", "--cached", "--others", "--exclude-standard"];
  const paths = execFileSync("git", list, { encoding: "utf8", maxBuffer: 2 ** 26 })
    .split("\0")
    .filter((path) => existsSync(path) && statSync(path).isFile() && !(isByFile && TEST_FILE.test(path)));
  return digestOf(command, paths.sort());
}

/** The pass of one test file, or without `file` of a whole command. */
export class Pass {
  /** @param {string} key @param {string} [file] */
  constructor(key, file) {
    this.path = join(FOLDER, digestOf(key, file ? [file] : []));
  }

  get isRecorded() {
    return existsSync(this.path);
  }

  record() {
    mkdirSync(FOLDER, { recursive: true });
    writeFileSync(this.path, "");
  }

  forget() {
    rmSync(this.path, { force: true });
  }
}

export const forgetAll = () => rmSync(FOLDER, { recursive: true, force: true });
