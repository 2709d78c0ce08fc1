import { createHash, randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { Zstd } from "@hpcc-js/wasm-zstd";
import { expect, onTestFinished, test, vi } from "vitest";
import { blobInSlices, digestInSlices, UNPACK } from "./slices.ts";

test.each([0, 1, 262_144, 4_500_001])(
  "unpacks, copies and hashes %i bytes, with Web Crypto or without",
  async (size) => {
    const bytes = randomBytes(size);
    const unpacked = await UNPACK.gzip(gzipSync(bytes));
    expect(bytes.equals(unpacked)).toBe(true);
    expect(bytes.equals(await UNPACK.zstd((await Zstd.load()).compress(bytes, 3)))).toBe(true);
    expect(unpacked.buffer.byteLength).toBe(size);
    expect(bytes.equals(await (await blobInSlices(bytes)).bytes())).toBe(true);

    const digest = createHash("sha256").update(bytes).digest("hex");
    expect(await digestInSlices(bytes)).toBe(digest);
    vi.stubGlobal("crypto", {});
    onTestFinished(() => void vi.unstubAllGlobals());
    expect(await digestInSlices(bytes)).toBe(digest);
  },
);
