import { readFileSync, rmSync, writeFileSync } from "node:fs";
import { setTimeout as sleep } from "node:timers/promises";

/** @param {number} pid */
export function isRunning(pid) {
  try {
    return pid > 0 && process.kill(pid, 0);
  } catch (error) {
    // Another user's.
    return /** @type {NodeJS.ErrnoException} */ (error).code === "EPERM";
  }
}

/** @param {string} path */
export function readIfThere(path) {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}

/** @type {Set<string>} */
const held = new Set();

/** @param {string} lock */
function release(lock) {
  held.delete(lock);
  rmSync(lock, { force: true });
}

process.on("exit", () => held.forEach(release));

/**
 * Waits until no other command holds the lock. One that was killed holds it no longer.
 * @template T
 * @param {string} lock
 * @param {() => Promise<T>} action
 * @returns {Promise<T>}
 */
export async function withLock(lock, action) {
  for (let tries = 1; ; tries++) {
    try {
      writeFileSync(lock, String(process.pid), { flag: "wx" });
      break;
    } catch (error) {
      if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EEXIST") throw error;
      await sleep(200);
      const holder = Number(readIfThere(lock));
      // In a container, each run may get the same process ID.
      const isHeld = holder === process.pid ? held.has(lock) : isRunning(holder);
      if (!isHeld && !Number.isNaN(holder)) rmSync(lock, { force: true });
      else if (tries === 10) console.error(`Waiting for process ${holder}, which holds ${lock}`);
    }
  }
  held.add(lock);
  try {
    return await action();
  } finally {
    release(lock);
  }
}
