import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { readIfThere, withLock } from "./lock.js";

export const ROOT = fileURLToPath(new URL("..", import.meta.url));
const STAMPS = join(ROOT, "build/stamps");

/** @param {string[]} inputs Files and folders, relative to the root. */
function digestOf(inputs) {
  const hash = createHash("sha256");
  /** @param {string} path */
  const add = (path) => {
    if (/\.test\.tsx?$|(__pycache__|fixtures|^src\/testing)$/.test(path)) return;
    const full = join(ROOT, path);
    if (!statSync(full).isDirectory()) hash.update(`${path}\0`).update(readFileSync(full));
    else for (const name of readdirSync(full).sort()) add(`${path}/${name}`);
  };
  inputs.forEach(add);
  return hash.digest("hex");
}

/**
 * Two commands that start at once must not write the same files.
 * @param {() => Promise<void>} action
 */
export function exclusively(action) {
  mkdirSync(STAMPS, { recursive: true });
  return withLock(join(STAMPS, "lock"), action);
}

/**
 * Runs a step unless its output exists and its inputs are those of its last success.
 * @param {{ message: string, inputs: string[], output: string }} step
 * @param {() => Promise<void> | void} action
 */
export async function whenStale({ message, inputs, output }, action) {
  const stamp = join(STAMPS, output.replaceAll("/", "-"));
  const digest = digestOf(inputs);
  const isFresh = () => existsSync(join(ROOT, output)) && readIfThere(stamp) === digest;
  if (isFresh()) return;
  await exclusively(async () => {
    if (isFresh()) return;
    console.error(message);
    rmSync(stamp, { force: true });
    await action();
    writeFileSync(stamp, digest);
  });
}
