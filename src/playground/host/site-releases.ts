import { ProjectError } from "../../base/problem.ts";
import { readZip } from "../../base/zip.ts";
import type { SiteManifest } from "../../lab/site-manifest.ts";
import { releaseOf } from "../../toolchain/release.ts";
import type { Host } from "../../workers/host.ts";
import { lackOf } from "../model/releases.ts";
import type { Assets } from "./assets.ts";
import { fetchLateRelease } from "./late-builds.ts";

/** A page takes a release from its own site or not at all, so a link cannot make it ask another host. */
export const siteReleases =
  (site: SiteManifest, assets: Assets): Host["openRelease"] =>
  async (library, wanted) => {
    const shipped = site.releases.find((each) => each.library === library && each.version === wanted);
    if (!shipped) throw new ProjectError(lackOf(site.releases, library, wanted).text);
    const asset = "asset" in shipped ? shipped.asset : await fetchLateRelease(site, shipped.buildPath);
    return releaseOf(library, wanted, readZip(await assets.read(asset), `${library} ${wanted}`));
  };
