import { createHash, randomBytes } from "node:crypto";
import { gzipSync } from "node:zlib";
import { expect, onTestFinished, test, vi } from "vitest";
import { blobInSlices, digestInSlices, gunzipInSlices } from "./slices.ts";

test.each([0, 1, 262_144, 4_500_001])(
  "unpacks, copies and hashes %i bytes, with Web Crypto or without",
  async (size) => {
    const bytes = randomBytes(size);
    const unpacked = await gunzipInSlices(gzipSync(bytes));
    expect(bytes.equals(unpacked)).toBe(true);
    expect(unpacked.buffer.byteLength).toBe(size);
    expect(bytes.equals(await (await blobInSlices(bytes)).bytes())).toBe(true);

    const digest = createHash("sha256").update(bytes).digest("hex");
    expect(await digestInSlices(bytes)).toBe(digest);
    vi.stubGlobal("crypto", {});
    onTestFinished(() => void vi.unstubAllGlobals());
    expect(await digestInSlices(bytes)).toBe(digest);
  },
);
