import { mkdirSync, mkdtempSync, readdirSync, realpathSync, rmSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { join } from "node:path";
import { isRunning } from "../../scripts/lock.js";

const live = new Set<string>();

function remove(path: string): void {
  live.delete(path);
  rmSync(path, { recursive: true, force: true, maxRetries: 3 });
}

process.on("exit", () => live.forEach(remove));

/** Also clears away what a killed command left. */
function makeIn(parent: string, prefix: string): string {
  mkdirSync(parent, { recursive: true });
  for (const name of readdirSync(parent)) {
    if (name.startsWith(prefix) && !isRunning(Number.parseInt(name.slice(prefix.length), 10)))
      remove(join(parent, name));
  }
  return realpathSync(mkdtempSync(join(parent, `${prefix}${process.pid}-`)));
}

/** A new folder, in the cache unless that cannot be written. It goes with the process at the latest. */
export function scratchFolder(cache: string): { path: string; remove(): void } {
  let path: string;
  try {
    path = makeIn(join(cache, "scratch"), `${hostname()}-`);
  } catch {
    path = realpathSync(mkdtempSync(join(tmpdir(), "bindlab-")));
  }
  live.add(path);
  return { path, remove: () => remove(path) };
}
