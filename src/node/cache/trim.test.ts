import { existsSync, readdirSync, utimesSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { keyOf } from "../../base/digest.ts";
import { bindlab, temporaryFolder } from "../../testing/helpers/lab.ts";
import { createDiskCache } from "./disk-cache.ts";
import { leased } from "./leases.ts";

const MEGABYTE = "x".repeat(1e6);

test("a command leaves the cache within its size, without what was used least recently", async () => {
  const [old, busy, recent] = ["old", "busy", "recent"].map((name) => `builds/${name}-0123456789ab`);
  const folder = temporaryFolder({
    ...Object.fromEntries([old, busy, recent].map((name) => [`${name}/build/a.o`, MEGABYTE])),
    "notes/mine.txt": MEGABYTE,
    "builds/mine/a.txt": "",
  });
  const cache = createDiskCache(folder, expect.unreachable as () => never);
  const [unread, read] = [keyOf(1), keyOf(2)];
  for (const key of [unread, read]) await cache.put(key, new Uint8Array(1e6));
  leased(folder, busy);
  const pathOf = (key: string) => `${key.slice(0, 2)}/${key.slice(2)}`;
  for (const [day, name] of [busy, pathOf(read), old, pathOf(unread), recent].entries())
    utimesSync(join(folder, name), day * 86_400, day * 86_400);
  await cache.get(read);

  const show = (size: string) =>
    bindlab(["cache"], { env: { BINDLAB_CACHE: folder, BINDLAB_CACHE_MB: size } });
  expect((await show("0")).stdout).toContain("holds 5.0 MB, with no limit");
  expect((await show("3.5")).stdout).toContain("holds 3.0 MB, of at most 3.5 MB");
  expect(
    [busy, old, recent, pathOf(read), pathOf(unread)].filter((name) => existsSync(join(folder, name))),
  ).toEqual([busy, recent, pathOf(read)]);

  await bindlab(["cache", "--clear"], { env: { BINDLAB_CACHE: folder } });
  expect(readdirSync(join(folder, "builds")).sort()).toEqual(["busy-0123456789ab", "mine"]);
  expect(existsSync(join(folder, "notes/mine.txt"))).toBe(true);
  expect(await show("much")).toMatchObject({
    status: 2,
    stderr: expect.stringContaining("BINDLAB_CACHE_MB"),
  });
});
