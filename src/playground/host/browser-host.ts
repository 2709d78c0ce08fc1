import type { Asset, SiteManifest } from "../../lab/site-manifest.ts";
import { spawnWorker, throughRelay } from "../../workers/browser/spawn.ts";
import { openWorkerFrame } from "../../workers/browser/worker-frame.ts";
import type { Host } from "../../workers/host.ts";
import type { Assets } from "./assets.ts";
import { createObjectCache } from "./download-store.ts";
import { workersReadBlobs } from "./for-worker.ts";
import { PythonFiles } from "./python-files.ts";
import { sitePackageSources } from "./site-packages.ts";
import { siteReleases } from "./site-releases.ts";

/** What only an edit of C++ needs. */
export const compilerAssets = (site: SiteManifest): Asset[] => [
  site.parts["clang.wasm"],
  site.parts["sysroot.zip"],
];

export function createBrowserHost(site: SiteManifest, assets: Assets): Host {
  const python = new PythonFiles(site, assets);
  return {
    sdk: { manifest: site.sdk, read: (part) => assets.read(site.parts[part]) },
    readPacked(part) {
      const { packing } = site.parts[part];
      if (!packing || !workersReadBlobs()) return undefined;
      return assets.fetch(site.parts[part]).then((blob) => ({ blob, packing }));
    },
    cache: createObjectCache(),
    packages: sitePackageSources(site, assets),
    openRelease: siteReleases(site, assets),
    async spawn(kind) {
      // It loads while the worker's code does.
      void openWorkerFrame();
      if (kind === "compiler") return spawnWorker(await assets.read(site.workers.compiler), kind);
      const [relay, code] = await Promise.all([
        assets.read(site.workers.relay),
        assets.read(site.workers[kind]),
      ]);
      return throughRelay(spawnWorker(relay, "relay"), spawnWorker(code, kind));
    },
    locatePyodide: () => python.load(),
  };
}
