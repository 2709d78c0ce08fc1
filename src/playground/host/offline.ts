import type { SiteManifest } from "../../workers/site.ts";
import type { Assets } from "./assets.ts";
import { compilerAssets } from "./browser-host.ts";
import { assetStore, pruneDownloads } from "./download-store.ts";
import { siteUrl } from "./site.ts";

/** Stores the pages and every asset but the compiler, which is stored when it is first needed. Gives whether all fit. */
export async function prepareForOffline(site: SiteManifest, assets: Assets): Promise<boolean> {
  const lessons = site.lessons.flatMap(({ files, prebuilt }) =>
    prebuilt ? [files, prebuilt.wheel] : [files],
  );
  const all = [...Object.values(site.workers), ...Object.values(site.parts), ...lessons];
  await navigator.serviceWorker.register(siteUrl("service-worker.js"));
  const compiler = compilerAssets(site);
  const wanted = all.filter((asset) => !compiler.includes(asset));
  // Python comes first, so that the rest does not slow its download.
  await assets.fetch(site.parts["pyodide.asm.wasm"], { quietly: true });
  for (const asset of wanted) await assets.fetch(asset, { quietly: true });
  await navigator.serviceWorker.ready;
  await pruneDownloads(new Set(all.map(({ digest }) => digest)));
  const stored = (await assetStore.digests()) ?? [];
  return wanted.every(({ digest }) => stored.includes(digest));
}
