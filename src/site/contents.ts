import { createHash } from "node:crypto";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { toBase64 } from "../base/base64.ts";
import { keyOf } from "../base/digest.ts";
import type { Cache } from "../base/host.ts";
import type { Packing } from "../base/packing.ts";
import { encodeText } from "../base/text.ts";
import { type Asset, PIECE_CALLBACK, PIECE_SIZE, piecePathsOf } from "../lab/site-manifest.ts";

export const sha256 = (bytes: Uint8Array): string => createHash("sha256").update(bytes).digest("hex");
// A wheel's name may hold a "+" or a "!", which not every host reads alike in a URL.
const pathOf = (digest: string, name: string): string =>
  `assets/${digest.slice(0, 16)}/${name.replace(/[^\w.-]/g, "_")}`;

async function pack(bytes: Uint8Array, zstdLevel: number | undefined): Promise<Uint8Array> {
  if (!zstdLevel) return promisify(gzip)(bytes, { level: 9 });
  const { Zstd } = await import("@hpcc-js/wasm-zstd");
  return (await Zstd.load()).compress(bytes, zstdLevel);
}

/** A site's files, each made when it is asked for. */
export class SiteContents {
  readonly files = new Map<string, () => Uint8Array>();
  /** What only a server can have: files that take time, and may turn out not to exist. */
  readonly later = new Map<string, () => Promise<Uint8Array | undefined>>();

  constructor(private readonly cache: Cache) {}

  add(path: string, content: Uint8Array | string): void {
    this.files.set(path, () => (typeof content === "string" ? encodeText(content) : content));
  }

  /** Adds a file under a path that changes with its content, and gives that path. */
  addImmutable(name: string, bytes: Uint8Array): string {
    const path = pathOf(sha256(bytes), name);
    this.add(path, bytes);
    return path;
  }

  addAsset(name: string, bytes: Uint8Array, packing?: Packing): Asset {
    return {
      ...this.addUnread(name, { digest: sha256(bytes), size: bytes.length }, () => bytes),
      packing,
    };
  }

  addUnread(name: string, { digest, size }: Pick<Asset, "digest" | "size">, read: () => Uint8Array): Asset {
    const asset = { path: pathOf(digest, name), digest, size };
    this.files.set(asset.path, read);
    for (const [index, path] of piecePathsOf(asset).entries()) {
      const piece = () => read().subarray(index * PIECE_SIZE, (index + 1) * PIECE_SIZE);
      this.files.set(path, () => encodeText(`${PIECE_CALLBACK}("${toBase64(piece())}");\n`));
    }
    return asset;
  }

  /** `digest` is that of the bytes which `read` gives. Without a level, they are gzipped. */
  async addCompressed(
    name: string,
    digest: string,
    read: () => Promise<Uint8Array>,
    zstdLevel?: number,
  ): Promise<Asset> {
    const packing = zstdLevel ? "zstd" : "gzip";
    const key = keyOf(packing, digest, zstdLevel ?? 0);
    let packed = await this.cache.get(key);
    if (!packed) {
      packed = await pack(await read(), zstdLevel);
      await this.cache.put(key, packed);
    }
    // Not ".gz": some hosts would add a Content-Encoding, and the browser would unpack it first.
    return this.addAsset(`${name}.bin`, packed, packing);
  }
}
