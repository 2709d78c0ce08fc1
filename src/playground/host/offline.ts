import type { SiteManifest } from "../../workers/site.ts";
import type { Assets } from "./assets.ts";
import { compilerAssets } from "./browser-host.ts";
import { pruneDownloads } from "./download-store.ts";
import { siteUrl } from "./site.ts";

/** Stores the pages and every asset but the compiler, which is stored when it is first needed. */
export async function prepareForOffline(site: SiteManifest, assets: Assets): Promise<void> {
  const lessons = site.lessons.flatMap(({ files, prebuilt }) =>
    prebuilt ? [files, prebuilt.wheel] : [files],
  );
  const all = [...Object.values(site.workers), ...Object.values(site.parts), ...lessons];
  await navigator.serviceWorker.register(siteUrl("service-worker.js"));
  const compiler = compilerAssets(site);
  for (const asset of all) if (!compiler.includes(asset)) await assets.fetch(asset, { quietly: true });
  await navigator.serviceWorker.ready;
  await pruneDownloads(new Set(all.map(({ digest }) => digest)));
}
