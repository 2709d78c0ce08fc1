import { getJson, putJson } from "../../base/cached-json.ts";
import { keyOf } from "../../base/digest.ts";
import { ProjectError } from "../../base/problem.ts";
import type { Asset, Lesson, Prebuilt, SiteManifest } from "../../lab/site-manifest.ts";
import type { Obstacles } from "../../packages/releases.ts";
import { createObjectCache } from "./download-store.ts";
import { siteUrl } from "./site.ts";

const cache = createObjectCache();

/** Has `bindlab serve` build something. Without the server, gives its last answer, if there was one. */
async function askServer<T>(path: string, key: string): Promise<T | undefined> {
  const response = await fetch(siteUrl(path)).catch(() => undefined);
  if (!response) return getJson<T>(cache, key);
  if (!response.ok) throw new ProjectError(await response.text());
  const answer: T = await response.json();
  await putJson(cache, key, answer);
  return answer;
}

/** `lesson` is left out where the path itself holds a digest of the files. It never rejects. */
export function fetchLateBuild(
  site: SiteManifest,
  path: string,
  lesson?: Lesson,
): Promise<Prebuilt | undefined> {
  const key = keyOf("late build", site.sdk.digests, lesson?.files.digest ?? path);
  return askServer<Prebuilt>(path, key).catch(() => undefined);
}

export const NO_SERVER = "Not downloaded yet, and bindlab serve is not running.";

const releaseKey = (site: SiteManifest, path: string): string =>
  keyOf("late release", site.sdk.digests, path);

/** The server's last answer, which does not have it build anything. */
export const knownLateRelease = (site: SiteManifest, path: string): Promise<Asset | undefined> =>
  getJson<Asset>(cache, releaseKey(site, path));

export async function fetchLateRelease(site: SiteManifest, path: string): Promise<Asset> {
  const asset = await askServer<Asset>(path, releaseKey(site, path));
  if (!asset)
    throw new ProjectError("That release has not been downloaded yet, and bindlab serve is not running.");
  return asset;
}

/** Gives nothing without the server. An earlier answer would say nothing about now. */
export async function fetchObstacles(path: string): Promise<Obstacles | undefined> {
  const response = await fetch(siteUrl(path)).catch(() => undefined);
  return response && (response.ok ? response.json().catch(() => ({})) : {});
}
