/** Shared memory that holds a worker back while too many of its events are on their way. */

const WINDOW_BYTES = 4_000_000;
// Roughly what a queued message takes besides its content.
const MESSAGE_BYTES = 500;

interface Message {
  events?: { bytes?: Uint8Array }[];
}

const weightOf = (message: unknown): number =>
  ((message as Message | null)?.events ?? []).reduce(
    (sum, { bytes }) => sum + MESSAGE_BYTES + Math.min(bytes?.length ?? 0, WINDOW_BYTES),
    0,
  );

export const createWindow = (): Int32Array => new Int32Array(new SharedArrayBuffer(4));

/** In the worker, before it posts. */
export function waitForRoom(window: Int32Array, message: unknown): void {
  for (let used = Atomics.load(window, 0); used > WINDOW_BYTES; used = Atomics.load(window, 0))
    Atomics.wait(window, 0, used);
  Atomics.add(window, 0, weightOf(message));
}

/** In the main thread. What it has passed on to a slow reader still takes up room. */
export function createReceiver(window: Int32Array): (message: unknown) => void {
  let received = 0;
  let isWaiting = false;
  const release = () => {
    const full = [process.stdout, process.stderr].find((stream) => stream.writableNeedDrain);
    isWaiting = !!full;
    if (full) return void full.once("drain", release);
    Atomics.sub(window, 0, received);
    Atomics.notify(window, 0);
    received = 0;
  };
  return (message) => {
    received += weightOf(message);
    if (!isWaiting && received > WINDOW_BYTES / 4) release();
  };
}
