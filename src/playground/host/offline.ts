import type { SiteManifest } from "../../lab/site-manifest.ts";
import type { Assets } from "./assets.ts";
import { compilerAssets } from "./browser-host.ts";
import { assetStore, pruneDownloads } from "./download-store.ts";
import { fetchLateBuild } from "./late-builds.ts";
import { PYODIDE_FILES } from "./python-files.ts";
import { shellCacheName } from "./shell-cache.ts";
import { deploymentStamp, siteUrl } from "./site.ts";

/** Waits until the newest service worker has stored its pages, or has failed to. */
async function settled(registration: ServiceWorkerRegistration): Promise<void> {
  await registration.update().catch(() => {});
  const worker = registration.installing ?? registration.waiting ?? registration.active;
  // A first worker goes on to take charge. A later one waits for the tabs of the earlier to close.
  const ends = [
    "activated",
    "redundant",
    ...(registration.active && registration.active !== worker ? ["installed"] : []),
  ];
  while (worker && !ends.includes(worker.state)) {
    await new Promise((resolve) => worker.addEventListener("statechange", resolve, { once: true }));
  }
}

/** Stores the pages, and every asset but the toolchain, packages, releases and the search index. Gives whether all of that is now stored. */
export async function prepareForOffline(
  site: SiteManifest,
  assets: Assets,
  giveWay: () => Promise<void>,
): Promise<boolean> {
  const lessons = site.lessons.flatMap(({ files, library, prebuilt }) =>
    [files, library?.wheel ?? [], prebuilt?.wheel ?? []].flat(),
  );
  const all = [...Object.values(site.workers), ...Object.values(site.parts), ...lessons];
  const inspectable = site.lessons.flatMap(({ prebuilt }) =>
    prebuilt?.inspectable && "wheel" in prebuilt.inspectable ? prebuilt.inspectable.wheel : [],
  );
  const onDemand = [
    ...inspectable,
    site.search,
    ...[...site.packages.bundled, ...site.releases].flatMap((each) => ("asset" in each ? each.asset : [])),
  ];
  const registration = await navigator.serviceWorker.register(siteUrl("service-worker.js"));
  const optional = (
    ["eigen.zip", "precompiled.zip", "precompiled-pybind11.zip", "pybind11.o", "binaryen.mjs"] as const
  ).map((part) => site.parts[part]);
  const compiler = [...compilerAssets(site), ...optional];
  const wanted = all.filter((asset) => !compiler.includes(asset));
  // Python comes first, so that the rest does not slow its download.
  await assets.fetch(site.parts["pyodide.asm.wasm"], { quietly: true });
  for (const asset of wanted) {
    await giveWay();
    await assets.fetch(asset, { quietly: true });
  }
  // One at a time, so that a lesson which the user opens meanwhile does not wait behind them all.
  for (const lesson of site.lessons) {
    if (!lesson.buildPath) continue;
    const wheel = (await fetchLateBuild(site, lesson.buildPath, lesson))?.wheel;
    if (!wheel) return false;
    await assets.fetch(wheel, { quietly: true });
    for (const list of [all, wanted]) list.push(wheel);
  }
  await assets.stored();
  const stored = (await assetStore.digests()) ?? [];
  await settled(registration);
  const names = (await caches.keys()).filter((name) =>
    name.startsWith(shellCacheName(registration.scope, "")),
  );
  const own = names.indexOf(shellCacheName(registration.scope, deploymentStamp()));
  if (own < 0 || !wanted.every(({ digest }) => stored.includes(digest))) return false;

  // Until now, an earlier deployment was the one that worked offline.
  await Promise.all(names.slice(0, own).map((name) => caches.delete(name)));
  const unpacked = PYODIDE_FILES.map((part) => site.sdk.digests[part]);
  if (own === names.length - 1)
    await pruneDownloads(new Set([...[...all, ...onDemand].map(({ digest }) => digest), ...unpacked]));
  return true;
}
