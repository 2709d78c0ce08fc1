import {
  closeSync,
  mkdirSync,
  openSync,
  readFileSync,
  rmSync,
  statSync,
  utimesSync,
  writeSync,
} from "node:fs";
import { hostname, uptime } from "node:os";
import { setTimeout as sleep } from "node:timers/promises";

const HEARTBEAT_MS = 2000;
// How long a lock may lie untouched if its holder cannot be looked up: one in another container, or one not yet named.
const SILENCE_MS = { elsewhere: 60_000, unnamed: 2000 };

/** @param {string} path */
export function readIfThere(path) {
  try {
    return readFileSync(path, "utf8");
  } catch {
    return undefined;
  }
}

/**
 * Linux alone tells these.
 * @param {number} pid
 */
function factsOf(pid) {
  const fields = readIfThere(`/proc/${pid}/stat`)?.split(") ").at(-1)?.split(" ");
  return { isZombie: fields?.[0] === "Z", started: fields?.[19] };
}

/** @param {number} pid */
export function isRunning(pid) {
  try {
    return pid > 0 && process.kill(pid, 0) && !factsOf(pid).isZombie;
  } catch (error) {
    // Another user's.
    return /** @type {NodeJS.ErrnoException} */ (error).code === "EPERM";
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

/** @param {string} path */
const ageOf = (path) =>
  Math.abs(Date.now() - (statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? Date.now()));

/** @param {string} lock */
function holderOf(lock) {
  const [, pid, started, host] = /^(\d+) (\d*) (.*)\n$/.exec(readIfThere(lock) ?? "") ?? [];
  return pid ? { pid: Number(pid), started, host } : undefined;
}

/** @param {string} lock */
function isStale(lock) {
  const holder = holderOf(lock);
  if (holder?.host !== hostname()) return ageOf(lock) > SILENCE_MS[holder ? "elsewhere" : "unnamed"];
  // A process ID is used again: in a container by each run, and anywhere after a restart.
  if (holder.pid === process.pid) return !held.has(lock);
  if (!holder.started && ageOf(lock) > uptime() * 1000) return true;
  return !isRunning(holder.pid) || (factsOf(holder.pid).started ?? holder.started) !== holder.started;
}

/**
 * Gives false if the path exists.
 * @param {() => void} create
 */
function tryTo(create) {
  try {
    create();
    return true;
  } catch (error) {
    if (/** @type {NodeJS.ErrnoException} */ (error).code !== "EEXIST") throw error;
    return false;
  }
}

/**
 * One at a time, or the second of two that found it stale would remove the first one's new lock.
 * @param {string} lock
 */
function removeIfStale(lock) {
  const turn = `${lock}.clearing`;
  const isOurTurn = tryTo(() => mkdirSync(turn));
  if (isOurTurn && isStale(lock)) rmSync(lock, { force: true });
  if (isOurTurn || ageOf(turn) > SILENCE_MS.unnamed) rmSync(turn, { recursive: true, force: true });
}

/** @param {string} lock */
function take(lock) {
  const file = openSync(lock, "wx");
  try {
    writeSync(file, `${process.pid} ${factsOf(process.pid).started ?? ""} ${hostname()}\n`);
  } finally {
    closeSync(file);
  }
  held.add(lock);
}

/** @param {string} lock */
function touch(lock) {
  try {
    utimesSync(lock, new Date(), new Date());
  } catch {
    // Its folder has been deleted, which the work will report.
  }
}

/**
 * Waits until no other command holds the lock. One that was killed holds it no longer.
 * @template T
 * @param {string} lock
 * @param {() => Promise<T>} action
 * @returns {Promise<T>}
 */
export async function withLock(lock, action) {
  for (let tries = 1; !tryTo(() => take(lock)); tries++) {
    if (isStale(lock)) removeIfStale(lock);
    else if (tries === 20) console.error(`Waiting for process ${holderOf(lock)?.pid}, which holds ${lock}`);
    await sleep(200);
  }
  const heartbeat = setInterval(() => touch(lock), HEARTBEAT_MS).unref();
  try {
    return await action();
  } finally {
    clearInterval(heartbeat);
    release(lock);
  }
}
