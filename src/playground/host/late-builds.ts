import { getJson, putJson } from "../../base/cached-json.ts";
import { keyOf } from "../../base/digest.ts";
import type { Lesson, Prebuilt, SiteManifest } from "../../lab/site-manifest.ts";
import { createObjectCache } from "./download-store.ts";
import { siteUrl } from "./site.ts";

const cache = createObjectCache();

/** Has `bindlab serve` build a lesson. Without the server, gives its last answer. Never rejects. */
export async function fetchLateBuild(site: SiteManifest, lesson: Lesson): Promise<Prebuilt | undefined> {
  if (!lesson.buildPath) return undefined;
  const key = keyOf("late build", site.sdk.digests, lesson.files.digest);
  try {
    const response = await fetch(siteUrl(lesson.buildPath));
    if (!response.ok) return undefined;
    const prebuilt: Prebuilt = await response.json();
    await putJson(cache, key, prebuilt);
    return prebuilt;
  } catch {
    return getJson<Prebuilt>(cache, key);
  }
}
