import { resolve } from "node:path";
import { messageOf } from "../base/problem.ts";
import type { Lab } from "../lab/lab.ts";
import type { BuildContext } from "../node/backend/context.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { SiteContents } from "../site/contents.ts";
import { lessonsIn } from "../site/course.ts";
import { addLessons, readLessons } from "../site/lessons.ts";
import { type BundleOptions, bundlePackages } from "../site/packages.ts";
import { addPages, addToolset } from "../site/pages.ts";
import { addReleases, namedBy, OWN_RELEASES } from "../site/releases.ts";
import { addSearchIndex } from "../site/search-index.ts";
import { writeSite } from "../site/write.ts";
import type { Host } from "../workers/host.ts";
import { type ReleaseLists, releasesToShip } from "./release-options.ts";

export async function siteCommand(
  host: Host,
  lab: Lab,
  folders: string[],
  { out, context, ...bundling }: BundleOptions & ReleaseLists & { out: string; context: BuildContext },
): Promise<number> {
  const site = new SiteContents(host.cache);
  const asked = await releasesToShip(lab, bundling);
  const sources = await readLessons(lessonsIn(folders), context);
  const named = sources.flatMap(({ name, project }) => namedBy(name, project));
  const own = OWN_RELEASES.filter(([library]) => folders.length === 0 && !bundling[library]);
  const releases = await addReleases(site, lab, [...asked, ...named], own);
  const { packages, notices } = await bundlePackages(site, host, lab, sources, bundling);
  const [lessons, toolset] = await Promise.all([
    addLessons(site, host, sources, !bundling.bundlePackages),
    addToolset(site, host.sdk, notices),
  ]);
  addPages(site, {
    ...toolset,
    lessons,
    search: addSearchIndex(site, sources),
    packages,
    releases,
    servesFolder: false,
  });
  try {
    writeSite(site, out);
  } catch (error) {
    throw new Exit(EXIT.badCall, `cannot write the site: ${messageOf(error)}`);
  }
  console.log(resolve(out));
  return 0;
}
