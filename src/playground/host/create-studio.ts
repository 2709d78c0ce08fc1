import type { SiteManifest } from "../../lab/site-manifest.ts";
import { Studio } from "../model/studio.ts";
import type { Assets } from "./assets.ts";
import { compilerAssets, createBrowserHost } from "./browser-host.ts";
import { fetchLateBuild } from "./late-builds.ts";
import { obstaclesOf } from "./site-releases.ts";

export function createStudio(site: SiteManifest, assets: Assets): Studio {
  return new Studio({
    host: createBrowserHost(site, assets),
    lessons: site.lessons,
    releases: site.releases,
    obstaclesOf: (library) => obstaclesOf(site, assets, library),
    read: (asset) => assets.read(asset),
    fetchLateBuild: (path, lesson) => fetchLateBuild(site, path, lesson),
    hasCompiler: () => assets.hasAll(compilerAssets(site)),
    fetchCompiler() {
      // The build that needs it asks again, and reports a failure.
      for (const asset of compilerAssets(site)) assets.fetch(asset).catch(() => {});
    },
  });
}
