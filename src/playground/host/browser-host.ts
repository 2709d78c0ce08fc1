import type { SdkPart } from "../../project/host.ts";
import { spawnWorker, throughRelay } from "../../workers/browser/spawn.ts";
import type { Host } from "../../workers/host.ts";
import type { Asset, SiteManifest } from "../../workers/site.ts";
import type { Assets } from "./assets.ts";
import { createObjectCache } from "./download-store.ts";
import { sitePackageSources } from "./site-packages.ts";

const PYODIDE_FILES: SdkPart[] = [
  "pyodide.asm.wasm",
  "pyodide.asm.mjs",
  "pyodide-lock.json",
  "python_stdlib.zip",
];

/** What only an edit of C++ needs. */
export const compilerAssets = (site: SiteManifest): Asset[] => [
  site.parts["clang.wasm"],
  site.parts["sysroot.zip"],
];

export function createBrowserHost(site: SiteManifest, assets: Assets): Host {
  const read = (part: SdkPart) => assets.read(site.parts[part]);
  return {
    sdk: { manifest: site.sdk, read },
    cache: createObjectCache(),
    packages: sitePackageSources(site, assets),
    async spawn(kind) {
      const code = await assets.read(site.workers[kind]);
      if (kind === "compiler") return spawnWorker(code, kind);
      return throughRelay(
        spawnWorker(await assets.read(site.workers.relay), "relay"),
        spawnWorker(code, kind),
      );
    },
    locatePyodide: async () =>
      new Map(await Promise.all(PYODIDE_FILES.map(async (part) => [part, await read(part)] as const))),
  };
}
