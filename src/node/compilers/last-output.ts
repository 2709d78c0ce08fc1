/** How long a process that a program has left may hold up the end of the program's output. */
const LEFTOVER_MS = 500;

/**
 * Waits for the output of a program that has ended, or been told to. Node's `close` comes only when every process that
 * holds a pipe has gone, which may be never. So this gives up after `ms`, and one more round of reading.
 */
export function waitForLastOutput(closed: Promise<unknown>, ms = LEFTOVER_MS): Promise<unknown> {
  let timer: NodeJS.Timeout | undefined;
  const late = new Promise((resolve) => {
    timer = setTimeout(() => setImmediate(resolve), ms);
  });
  return Promise.race([closed, late]).finally(() => clearTimeout(timer));
}
