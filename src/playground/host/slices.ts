// Work on a download of many megabytes, done so that the page stays free to draw and to take keys.
import { sha256 } from "@noble/hashes/sha2.js";
import { bytesToHex, concatBytes } from "@noble/hashes/utils.js";
import { Decompress } from "fzstd";
import type { Packing } from "../../lab/site-manifest.ts";

const SLICE_BYTES = 262_144;
// Copying is much quicker than hashing or unpacking.
const BLOB_BYTES = 16 * SLICE_BYTES;

/** By a message, since a page in the background gets a timer only once a second. */
export function nextTask(): Promise<void> {
  const { port1, port2 } = new MessageChannel();
  return new Promise((resolve) => {
    port1.onmessage = () => resolve(port1.close());
    port2.postMessage(null);
  });
}

async function* slicesOf<Bytes extends Uint8Array>(bytes: Bytes, size = SLICE_BYTES): AsyncGenerator<Bytes> {
  for (let at = 0; at < bytes.length; at += size) {
    if (at > 0) await nextTask();
    yield bytes.subarray(at, at + size) as Bytes;
  }
}

export async function blobInSlices(bytes: Uint8Array<ArrayBuffer>): Promise<Blob> {
  const parts: Blob[] = [];
  for await (const slice of slicesOf(bytes, BLOB_BYTES)) parts.push(new Blob([slice]));
  return new Blob(parts);
}

/** SHA-256 in hex. A page served over plain HTTP has no Web Crypto. */
export async function digestInSlices(bytes: Uint8Array<ArrayBuffer>): Promise<string> {
  if (crypto.subtle) return bytesToHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes)));
  const hash = sha256.create();
  for await (const slice of slicesOf(bytes)) hash.update(slice);
  return bytesToHex(hash.digest());
}

async function gunzipInSlices(packed: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer>> {
  // A gzip file ends with the size of its content, so the pieces need no joining afterwards.
  const size = new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4, true);
  const content = new Uint8Array(size);
  let filled = 0;
  const write = (piece: Uint8Array) => {
    content.set(piece, filled);
    filled += piece.length;
  };
  const slices = slicesOf(packed);
  await new ReadableStream<BufferSource>({
    async pull(stream) {
      const { done, value } = await slices.next();
      if (done) stream.close();
      else stream.enqueue(value);
    },
  })
    .pipeThrough(new DecompressionStream("gzip"))
    .pipeTo(new WritableStream({ write }));
  return content;
}

async function unzstdInSlices(packed: Uint8Array<ArrayBuffer>): Promise<Uint8Array<ArrayBuffer>> {
  const pieces: Uint8Array[] = [];
  const stream = new Decompress((piece) => pieces.push(piece));
  for await (const slice of slicesOf(packed)) stream.push(slice);
  stream.push(new Uint8Array(), true);
  return concatBytes(...pieces);
}

export const UNPACK = { gzip: gunzipInSlices, zstd: unzstdInSlices } satisfies Record<Packing, unknown>;
