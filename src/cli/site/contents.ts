import { createHash } from "node:crypto";
import { promisify } from "node:util";
import { gzip } from "node:zlib";
import { toBase64 } from "../../project/base64.ts";
import { keyOf } from "../../project/digest.ts";
import type { Cache } from "../../project/host.ts";
import { encodeText } from "../../project/text.ts";
import { type Asset, PIECE_CALLBACK, PIECE_SIZE, piecePathsOf } from "../../workers/site.ts";

const sha256 = (bytes: Uint8Array): string => createHash("sha256").update(bytes).digest("hex");

/** A site's files, each made when it is asked for. */
export class SiteContents {
  readonly files = new Map<string, () => Uint8Array>();

  constructor(private readonly cache: Cache) {}

  add(path: string, content: Uint8Array | string): void {
    this.files.set(path, () => (typeof content === "string" ? encodeText(content) : content));
  }

  /** Adds a file under a path that changes with its content, and gives that path. */
  addImmutable(name: string, bytes: Uint8Array): string {
    const path = `assets/${sha256(bytes).slice(0, 16)}/${name}`;
    this.add(path, bytes);
    return path;
  }

  addAsset(name: string, bytes: Uint8Array, gzipped = false): Asset {
    const asset = {
      path: this.addImmutable(name, bytes),
      digest: sha256(bytes),
      size: bytes.length,
      gzip: gzipped,
    };
    for (const [index, path] of piecePathsOf(asset).entries()) {
      const piece = bytes.subarray(index * PIECE_SIZE, (index + 1) * PIECE_SIZE);
      this.files.set(path, () => encodeText(`${PIECE_CALLBACK}("${toBase64(piece)}");\n`));
    }
    return asset;
  }

  /** `digest` is that of the bytes which `read` gives. */
  async addCompressed(name: string, digest: string, read: () => Promise<Uint8Array>): Promise<Asset> {
    const key = keyOf("gzip", digest);
    let packed = await this.cache.get(key);
    if (!packed) {
      packed = await promisify(gzip)(await read(), { level: 9 });
      await this.cache.put(key, packed);
    }
    // Not ".gz": some hosts would add a Content-Encoding, and the browser would unpack it first.
    return this.addAsset(`${name}.bin`, packed, true);
  }
}
