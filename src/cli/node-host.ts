import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join } from "node:path";
import type { Sdk } from "../project/host.ts";
import { messageOf } from "../project/problem.ts";
import { NODE_BUNDLES, SDK_FOLDER } from "../sdk/folders.ts";
import type { Host } from "../workers/host.ts";
import { spawnThread } from "../workers/node/spawn.ts";
import { cacheFolder, createDiskCache } from "./disk-cache.ts";

export const openSdk = (): Sdk => ({
  manifest: JSON.parse(readFileSync(join(SDK_FOLDER, "manifest.json"), "utf8")),
  read: (part) => readFile(join(SDK_FOLDER, part)),
});

export function createNodeHost(cache = cacheFolder()): Host {
  let warned = false;
  return {
    sdk: openSdk(),
    cache: createDiskCache(cache, (error) => {
      if (!warned)
        console.error(`bindlab: not caching (${messageOf(error)}). BINDLAB_CACHE moves the cache.`);
      warned = true;
    }),
    spawn: async (kind) => spawnThread(NODE_BUNDLES, kind),
    locatePyodide: async () => SDK_FOLDER,
  };
}
