import { createHash, randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { Zstd } from "@hpcc-js/wasm-zstd";
import { expect, onTestFinished, test, vi } from "vitest";
import { unpack } from "../../base/packing.ts";
import { blobInSlices, digestInSlices, nextTask } from "./slices.ts";

test.each([0, 1, 300, 262_144, 4_500_001])(
  "unpacks, copies and hashes %i bytes, with Web Crypto or without",
  async (size) => {
    const bytes = randomBytes(size);
    const unpacked = await unpack(gzipSync(bytes), "gzip", nextTask);
    expect(bytes.equals(unpacked)).toBe(true);
    const packed = new Uint8Array((await Zstd.load()).compress(bytes, 3));
    expect(bytes.equals(await unpack(packed, "zstd", nextTask))).toBe(true);
    expect(unpacked.buffer.byteLength).toBe(size);
    expect(bytes.equals(await (await blobInSlices(bytes)).bytes())).toBe(true);

    const digest = createHash("sha256").update(bytes).digest("hex");
    expect(await digestInSlices(bytes)).toBe(digest);
    vi.stubGlobal("crypto", {});
    onTestFinished(() => void vi.unstubAllGlobals());
    expect(await digestInSlices(bytes)).toBe(digest);
  },
);
