import { ProjectError } from "../../base/problem.ts";
import { readZip } from "../../base/zip.ts";
import type { Asset, SiteManifest } from "../../lab/site-manifest.ts";
import type { Obstacles } from "../../packages/releases.ts";
import type { Library } from "../../project/releases.ts";
import { releaseOf } from "../../toolchain/release.ts";
import type { Host } from "../../workers/host.ts";
import { lackOf } from "../model/releases.ts";
import type { Assets } from "./assets.ts";
import { fetchLateRelease, fetchObstacles, knownLateRelease, NO_SERVER } from "./late-builds.ts";
import { siteUrl } from "./site.ts";
import { OUTDATED } from "./transport.ts";

const PATIENCE_MS = 10_000;

/** A release that the page has stored is still good when the server can no longer download it. */
async function servedAsset(site: SiteManifest, assets: Assets, buildPath: string): Promise<Asset> {
  const known = await knownLateRelease(site, buildPath);
  return known && (await assets.hasAll([known])) ? known : fetchLateRelease(site, buildPath);
}

/** A page takes a release from its own site or not at all, so a link cannot make it ask another host. */
export const siteReleases =
  (site: SiteManifest, assets: Assets): Host["openRelease"] =>
  async (library, wanted) => {
    const shipped = site.releases.find((each) => each.library === library && each.version === wanted);
    if (!shipped) throw new ProjectError(lackOf(site.releases, library, wanted).text);
    const asset = "asset" in shipped ? shipped.asset : await servedAsset(site, assets, shipped.buildPath);
    return releaseOf(library, wanted, readZip(await assets.read(asset), `${library} ${wanted}`));
  };

/** Asks whether the site has a file, without downloading it. */
async function obstacleTo({ path }: Asset): Promise<string | undefined> {
  // A sandboxed frame may not ask, and loads its files as scripts.
  if (globalThis.origin === "null") return undefined;
  const asking = { method: "HEAD", cache: "no-store", signal: AbortSignal.timeout(PATIENCE_MS) } as const;
  const response = await fetch(siteUrl(path), asking).catch(() => undefined);
  const cause = navigator.onLine ? "the site cannot be reached" : "this device is offline";
  if (!response) return `Not downloaded yet, and ${cause}.`;
  if (response.status === 404) return `Not downloaded yet, and ${OUTDATED}.`;
  // A host may refuse only this kind of request, so any other refusal proves nothing.
  const isFailing = response.status >= 500 && response.status !== 501;
  return isFailing ? `Not downloaded yet, and the server answered ${response.status}.` : undefined;
}

/** What keeps each of the site's releases of a library from being had now. It never rejects. */
export async function obstaclesOf(site: SiteManifest, assets: Assets, library: Library): Promise<Obstacles> {
  let fromServer: Promise<Obstacles | undefined> | undefined;
  const ofLibrary = site.releases.filter((each) => each.library === library);
  const found = ofLibrary.map(async (release) => {
    const asset = "asset" in release ? release.asset : await knownLateRelease(site, release.buildPath);
    if (asset && (await assets.hasAll([asset]))) return undefined;
    if ("asset" in release) return obstacleTo(release.asset);
    fromServer ??= fetchObstacles(release.obstaclesPath);
    const obstacles = await fromServer;
    return obstacles ? obstacles[release.version] : NO_SERVER;
  });
  const reasons = await Promise.all(found);
  return Object.fromEntries(ofLibrary.map(({ version }, at) => [version, reasons[at]]));
}
