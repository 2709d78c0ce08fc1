/** The releases of nanobind and pybind11 that a site offers besides the built-in ones. */

import { availableParallelism } from "node:os";
import pLimit from "p-limit";
import { digestOf } from "../base/digest.ts";
import { messageOf, ProjectError } from "../base/problem.ts";
import { encodeText } from "../base/text.ts";
import { writeZip } from "../base/zip.ts";
import type { Lab } from "../lab/lab.ts";
import type { Asset, SiteRelease } from "../lab/site-manifest.ts";
import { UnusableRelease } from "../lab/unusable-release.ts";
import { progress } from "../node/terminal/build-messages.ts";
import type { Project } from "../project/project.ts";
import { BUILT_IN, isCheckout, LIBRARIES, type Library, notBuiltIn } from "../project/releases.ts";
import type { SiteContents } from "./contents.ts";
import { LATE_BUILDS } from "./server.ts";

export type Wanted = [Library, string];

/** The last patch release of each minor version before the built-in one. nanobind 2.3 was withdrawn. */
const EARLIER: Record<Library, string> = {
  nanobind: "2.2.0 2.4.0 2.5.0 2.6.1 2.7.0 2.8.0 2.9.2 2.10.2 2.11.0 2.12.0 2.13.0 2.14.0 2.15.0 3.0.1",
  pybind11: "2.12.1 2.13.6 3.0.4",
};

/** What bindlab's own site has. */
export const OWN_RELEASES = LIBRARIES.flatMap((library) =>
  EARLIER[library].split(" ").map((version): Wanted => [library, version]),
);

const distinct = (wanted: Wanted[]): Wanted[] =>
  [...new Map(wanted.map((each) => [each.join(" "), each])).values()].filter(
    ([library, version]) => version !== BUILT_IN[library],
  );

/** The releases that a lesson names, without which it could not be edited. */
export function namedBy(name: string, { releases }: Project): Wanted[] {
  const named = notBuiltIn(releases);
  const [library] = named.find(([, wanted]) => isCheckout(wanted)) ?? [];
  if (library)
    throw new ProjectError(`A site can ship only releases, and this names a checkout of ${library}.`, name);
  return named;
}

async function addRelease(site: SiteContents, lab: Lab, [library, version]: Wanted): Promise<Asset> {
  const release = await lab.releases.completed(library, version, {
    onProgress: progress,
    variant: "inspect",
  });
  const archive = writeZip(release.files, { compress: false });
  return site.addCompressed(`${library}-${version}.zip`, digestOf(archive), async () => archive);
}

/** A site is written without those of `optional` that cannot be downloaded, since it has to be possible with no network. */
export async function addReleases(
  site: SiteContents,
  lab: Lab,
  needed: Wanted[],
  optional: Wanted[],
): Promise<SiteRelease[]> {
  const found = distinct(needed);
  const missed: string[] = [];
  let reason = "";
  for (const [library, version] of optional) {
    try {
      await lab.releases.open(library, version, { onProgress: progress, localOnly: missed.length > 0 });
      found.push([library, version]);
    } catch (error) {
      if (!(error instanceof ProjectError)) throw error;
      missed.push(`${library} ${version}`);
      reason ||= messageOf(error);
    }
  }
  if (missed.length > 0)
    console.error(`bindlab: warning: the site is without ${missed.join(", ")}. ${reason}`);
  const shipped = await pLimit(availableParallelism()).map(distinct(found), async ([library, version]) => {
    try {
      return [{ library, version, asset: await addRelease(site, lab, [library, version]) }];
    } catch (error) {
      if (!(error instanceof UnusableRelease)) throw error;
      console.error(`bindlab: warning: the site is without a release. ${error.message}`);
      return [];
    }
  });
  return shipped.flat();
}

/** Each is downloaded and built when a page first asks for it. */
export function offerReleases(
  site: SiteContents,
  lab: Lab,
  wanted: Wanted[],
  track: <T>(work: Promise<T>) => Promise<T>,
): SiteRelease[] {
  const offered = distinct(wanted);
  const obstaclesPathOf = (library: Library) => `${LATE_BUILDS}releases/${library}-obstacles.json`;
  for (const library of LIBRARIES) {
    const versions = offered.flatMap(([each, version]) => (each === library ? version : []));
    site.later.set(obstaclesPathOf(library), async () =>
      encodeText(JSON.stringify(await track(lab.releases.obstacles(library, versions)))),
    );
  }
  return offered.map(([library, version]) => {
    const buildPath = `${LATE_BUILDS}releases/${library}-${version}.json`;
    site.later.set(buildPath, async () =>
      encodeText(JSON.stringify(await track(addRelease(site, lab, [library, version])))),
    );
    return { library, version, buildPath, obstaclesPath: obstaclesPathOf(library) };
  });
}
