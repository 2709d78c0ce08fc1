import { Inflate } from "fflate";

// Deflate expands about a thousandfold at most, so one step overshoots a limit by 16 MiB at most.
const STEP = 16 * 1024;
// A stored block gives nothing until its 64 KiB are all there. Past that the stream has ended, and fflate would
// copy all that follows it again at each step.
const MOST_IDLE_STEPS = 8;

export function concatenate(parts: Uint8Array[]): Uint8Array {
  const whole = new Uint8Array(parts.reduce((size, part) => size + part.length, 0));
  let at = 0;
  for (const part of parts) {
    whole.set(part, at);
    at += part.length;
  }
  return whole;
}

/** Gives up, with `undefined`, as soon as the output passes `limit`. Throws if the data is not deflate. */
export function inflateUpTo(packed: Uint8Array, limit: number): Uint8Array | undefined {
  const parts: Uint8Array[] = [];
  let [size, idle] = [0, 0];
  const stream = new Inflate((part) => {
    parts.push(part);
    size += part.length;
    if (part.length > 0) idle = 0;
  });
  for (let at = 0; at < packed.length && size <= limit; at += STEP) {
    if (++idle > MOST_IDLE_STEPS) throw new Error("the data goes on after its end");
    stream.push(packed.subarray(at, at + STEP), at + STEP >= packed.length);
  }
  return size <= limit ? concatenate(parts) : undefined;
}
