import { readFileSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { join, resolve } from "node:path";
import type { Sdk } from "../../base/host.ts";
import { messageOf } from "../../base/problem.ts";
import type { Host } from "../../workers/host.ts";
import { spawnThread } from "../../workers/node/spawn.ts";
import { cacheFolder, createDiskCache } from "../cache/disk-cache.ts";
import { chooseTools } from "../compilers/choose.ts";
import { createNativeCompiler } from "../compilers/native-compiler.ts";
import type { CompilerName, NativeTools } from "../compilers/native-tools.ts";
import { packageSources } from "../packages/package-sources.ts";
import { openRelease } from "../packages/release-source.ts";
import { NODE_BUNDLES, SDK_FOLDER } from "./folders.ts";
import { stepSeconds } from "./limits.ts";

export const openSdk = (): Sdk => ({
  manifest: JSON.parse(readFileSync(join(SDK_FOLDER, "manifest.json"), "utf8")),
  read: (part) => readFile(join(SDK_FOLDER, part)),
});

export interface NodeHost extends Host {
  cacheFolder: string;
  /** The compiler that the user asked for. */
  compiler: CompilerName;
  /** Finds the installed compiler on the first call. Returns nothing if the WebAssembly Clang is to be used. */
  nativeTools(): NativeTools | undefined;
  /** Forgets the last search, after a compiler has been fetched. */
  lookForToolsAgain(): void;
}

function once<T>(make: () => T): () => T {
  let made: [T] | undefined;
  return () => {
    made ??= [make()];
    return made[0];
  };
}

export function createNodeHost(cache = cacheFolder(), compiler: CompilerName = "auto"): NodeHost {
  let warned = false;
  const sdk = openSdk();
  const look = () => {
    const tools = once(() => chooseTools(compiler, resolve(cache)));
    const nativeCompiler = once(() => {
      const chosen = tools();
      return chosen && createNativeCompiler(chosen, sdk, resolve(cache));
    });
    return { tools, nativeCompiler };
  };
  let found = look();
  return {
    sdk,
    cacheFolder: resolve(cache),
    compiler,
    nativeTools: () => found.tools(),
    nativeCompiler: () => found.nativeCompiler(),
    lookForToolsAgain() {
      found = look();
    },
    stepSeconds: stepSeconds(),
    cache: createDiskCache(cache, (error) => {
      if (!warned)
        console.error(`bindlab: not caching (${messageOf(error)}). BINDLAB_CACHE moves the cache.`);
      warned = true;
    }),
    packages: packageSources(createDiskCache(cache, () => {})),
    openRelease,
    spawn: async (kind) => spawnThread({ bundles: NODE_BUNDLES, sdk: SDK_FOLDER }, kind),
    locatePyodide: async () => SDK_FOLDER,
  };
}
