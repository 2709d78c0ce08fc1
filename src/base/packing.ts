/** How a site's downloads are compressed, and their unpacking in a page or a worker. */

import { ZSTDDecoder } from "zstddec/stream";
import { fromBase64 } from "./base64.ts";

export type Packing = "gzip" | "zstd";

type Bytes = Uint8Array<ArrayBuffer>;

const SLICE_BYTES = 262_144;

export const slicesOf = (bytes: Bytes, size = SLICE_BYTES): Bytes[] =>
  Array.from({ length: Math.ceil(bytes.length / size) }, (_, index) =>
    bytes.subarray(index * size, (index + 1) * size),
  );

export function streamOf(pieces: Iterator<Uint8Array> | AsyncIterator<Uint8Array>): ReadableStream<Bytes> {
  return new ReadableStream({
    async pull(stream) {
      const { done, value } = await pieces.next();
      if (done) stream.close();
      else stream.enqueue(value as Bytes);
    },
  });
}

async function* gunzip(packed: Bytes): AsyncGenerator<Uint8Array> {
  const reader = streamOf(slicesOf(packed).values()).pipeThrough(new DecompressionStream("gzip")).getReader();
  for (let next = await reader.read(); !next.done; next = await reader.read()) yield next.value;
}

/** A gzip file ends with it. */
const gzipContentSize = (packed: Bytes): number =>
  new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4, true);

/** From the frame's header, as RFC 8878 lays it out. Ours name no dictionary, and always state the size. */
function zstdContentSize(packed: Bytes): number {
  const view = new DataView(packed.buffer, packed.byteOffset);
  const descriptor = view.getUint8(4);
  const at = descriptor & 0x20 ? 5 : 6;
  if (descriptor >> 6 === 0) return view.getUint8(at);
  return descriptor >> 6 === 1 ? view.getUint16(at, true) + 256 : view.getUint32(at, true);
}

/** The decoder fetches its own code from a `data:` URL, which a worker may not do, so that one call is answered here. */
function loadZstd(decoder: ZSTDDecoder): Promise<void> {
  const { fetch } = globalThis;
  globalThis.fetch = async (url) => new Response(fromBase64(String(url).split(",")[1] ?? "") as Bytes);
  try {
    return decoder.init();
  } finally {
    globalThis.fetch = fetch;
  }
}

async function* unzstd(packed: Bytes): AsyncGenerator<Uint8Array> {
  const decoder = new ZSTDDecoder();
  await loadZstd(decoder);
  yield* decoder.decodeStreaming(slicesOf(packed));
}

/** Neither decoder is given all at once: one would not pause, and the other's memory never shrinks. */
export const unpackedPieces = (packed: Bytes, packing: Packing): AsyncGenerator<Uint8Array> =>
  (packing === "gzip" ? gunzip : unzstd)(packed);

const BYTES_BETWEEN_PAUSES = 1_048_576;

/** `pause` lets a page draw meanwhile. */
export async function unpack(packed: Bytes, packing: Packing, pause?: () => Promise<void>): Promise<Bytes> {
  const content = new Uint8Array((packing === "gzip" ? gzipContentSize : zstdContentSize)(packed));
  let [filled, paused] = [0, 0];
  for await (const piece of unpackedPieces(packed, packing)) {
    content.set(piece, filled);
    filled += piece.length;
    if (filled - paused < BYTES_BETWEEN_PAUSES) continue;
    paused = filled;
    await pause?.();
  }
  return content;
}
