/** How a site's downloads are compressed, and their unpacking in a page or a worker. */

import { ZSTDDecoder } from "zstddec/stream";
import { fromBase64 } from "./base64.ts";

export type Packing = "gzip" | "zstd";

type Bytes = Uint8Array<ArrayBuffer>;
/** Awaited after each piece of the work, so that a page can draw in between. */
type Pause = () => Promise<void> | void;

const GZIP_SLICE = 262_144;

function filling(size: number): { content: Bytes; write(piece: Uint8Array): void } {
  const content = new Uint8Array(size);
  let filled = 0;
  return {
    content,
    write(piece) {
      content.set(piece, filled);
      filled += piece.length;
    },
  };
}

async function gunzip(packed: Bytes, pause: Pause): Promise<Bytes> {
  // A gzip file ends with the size of its content.
  const size = new DataView(packed.buffer, packed.byteOffset).getUint32(packed.length - 4, true);
  const { content, write } = filling(size);
  let at = 0;
  await new ReadableStream<BufferSource>({
    async pull(stream) {
      if (at > 0) await pause();
      stream.enqueue(packed.subarray(at, at + GZIP_SLICE));
      at += GZIP_SLICE;
      if (at >= packed.length) stream.close();
    },
  })
    .pipeThrough(new DecompressionStream("gzip"))
    .pipeTo(new WritableStream({ write }));
  return content;
}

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

const ZSTD_SLICE = 1_048_576;

async function unzstd(packed: Bytes, pause: Pause): Promise<Bytes> {
  const decoder = new ZSTDDecoder();
  await loadZstd(decoder);
  const { content, write } = filling(zstdContentSize(packed));
  // The decoder's memory never shrinks, so it is given a little at a time.
  const slices = Array.from({ length: Math.ceil(packed.length / ZSTD_SLICE) }, (_, index) =>
    packed.subarray(index * ZSTD_SLICE, (index + 1) * ZSTD_SLICE),
  );
  let sincePause = 0;
  for (const piece of decoder.decodeStreaming(slices)) {
    write(piece);
    sincePause += piece.length;
    if (sincePause < ZSTD_SLICE) continue;
    sincePause = 0;
    await pause();
  }
  return content;
}

export const unpack = (packed: Bytes, packing: Packing, pause: Pause = () => {}): Promise<Bytes> =>
  (packing === "gzip" ? gunzip : unzstd)(packed, pause);
