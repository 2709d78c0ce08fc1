// Which commit of bindlab this is. A workflow that `bindlab init` writes installs the same one.
import { spawnSync } from "node:child_process";
import { existsSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { readIfThere } from "./lock.js";

const RECORD = "build/node/commit.txt";

/**
 * A clone asks git, and a package has the answer that it was packed with.
 * @param {string} root bindlab's own folder.
 */
export function commitOf(root) {
  // Without this check, git would name a commit of the project that has bindlab installed.
  const text = existsSync(join(root, ".git"))
    ? spawnSync("git", ["--git-dir", join(root, ".git"), "rev-parse", "HEAD"], { encoding: "utf8" }).stdout
    : readIfThere(join(root, RECORD));
  return /^[\da-f]{40,64}$/.exec(text?.trim() ?? "")?.[0];
}

/** @param {string} root */
export function recordCommit(root) {
  writeFileSync(join(root, RECORD), commitOf(root) ?? "");
}
