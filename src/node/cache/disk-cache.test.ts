import { readdirSync, truncateSync } from "node:fs";
import { join } from "node:path";
import { expect, test, vi } from "vitest";
import { temporaryFolder } from "../../testing/helpers/lab.ts";
import { createDiskCache } from "./disk-cache.ts";

const VALUE = new Uint8Array([1, 2, 3]);

test("a damaged entry is a miss", async () => {
  const folder = temporaryFolder();
  const cache = createDiskCache(folder, expect.unreachable as () => never);
  await cache.put("abcd", VALUE);
  expect(await cache.get("abcd")).toEqual(VALUE);
  expect(readdirSync(join(folder, "ab"))).toEqual(["cd"]);
  truncateSync(join(folder, "ab/cd"), 34);
  expect(await cache.get("abcd")).toBeUndefined();
});

test("a folder that cannot be written is reported, not thrown", async () => {
  const onUnwritable = vi.fn();
  const cache = createDiskCache(join(temporaryFolder({ file: "" }), "file"), onUnwritable);
  await cache.put("abcd", VALUE);
  expect(onUnwritable).toHaveBeenCalledOnce();
  expect(await cache.get("abcd")).toBeUndefined();
});
