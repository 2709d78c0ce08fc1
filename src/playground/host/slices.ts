// Work on a download of many megabytes, done so that the page stays free to draw and to take keys.
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex } from "@noble/hashes/utils.js";
import { slicesOf, streamOf } from "../../base/packing.ts";

// Copying is much quicker than hashing.
const BLOB_BYTES = 4 * 2 ** 20;

/** By a message, since a page in the background gets a timer only once a second. */
export function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

async function* withPauses<T>(items: T[]): AsyncGenerator<T> {
  for (const [index, item] of items.entries()) {
    if (index > 0) await nextTask();
    yield item;
  }
}

/** By way of a stream, since `new Blob` waits for the browser's own process, which is busy during a download. */
export const blobInSlices = (bytes: Uint8Array<ArrayBuffer>): Promise<Blob> =>
  new Response(streamOf(withPauses(slicesOf(bytes, BLOB_BYTES)))).blob();

/** SHA-256 in hex. A page served over plain HTTP has no Web Crypto. */
export async function digestInSlices(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  if (crypto.subtle) return bytesToHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
  const hash = sha256.create();
  for await (const slice of withPauses(slicesOf(bytes))) hash.update(slice);
  return bytesToHex(hash.digest());
}
