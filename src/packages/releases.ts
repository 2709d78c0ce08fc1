/** Which releases of nanobind and pybind11 can be had, and the wheel of one. */

import { ProjectError } from "../base/problem.ts";
import { asVersion, BUILT_IN, type Library } from "../project/releases.ts";
import type { Downloads } from "./downloads.ts";
import type { Package } from "./package.ts";
import type { IndexOffer, PackageIndex } from "./package-index.ts";
import { compareVersions, isPreRelease, parseSpecifiers, satisfies } from "./version.ts";

const OLDEST: Record<Library, string> = { nanobind: "2.2.0", pybind11: "2.12.0" };

export interface Shelves {
  local(): Promise<Package[]>;
  index: PackageIndex | undefined;
  downloads: Downloads;
  /** Pyodide's. */
  pythonVersion: string;
}

export const isSupported = (library: Library, version: string): boolean =>
  compareVersions(version, OLDEST[library]) >= 0;

export const inOrder = (versions: Iterable<string>): string[] => [...new Set(versions)].sort(compareVersions);

/** By major number, then by minor and patch. Of two that are as near, the later comes first. */
export function nearestFirst(wanted: string, versions: string[]): string[] {
  const weight = (version: string) =>
    version.split(".", 3).reduce((sum, part) => sum * 1000 + Number.parseInt(part, 10), 0);
  const minorOf = (version: string) => Math.floor(weight(version) / 1000);
  const distance = (version: string) =>
    Math.abs(minorOf(version) - minorOf(wanted)) * 1000 +
    (minorOf(version) === minorOf(wanted) ? Math.abs(weight(version) - weight(wanted)) : 0);
  return inOrder(versions)
    .reverse()
    .sort((a, b) => distance(a) - distance(b));
}

export function checkSupported(library: Library, version: string): void {
  if (isSupported(library, version)) return;
  throw new ProjectError(
    `${library} ${version} is too old: bindlab supports it on Python 3.14 from ${OLDEST[library]}, which is the nearest release that works.`,
  );
}

function offerOf({ version, requiresPython }: Package, { pythonVersion }: Shelves): IndexOffer {
  const suits = satisfies(pythonVersion, parseSpecifiers(requiresPython ?? "") ?? []);
  return { version, objection: suits ? null : `needs Python ${requiresPython}` };
}

const usable = (library: Library, offers: IndexOffer[]): string[] =>
  inOrder(
    [{ version: BUILT_IN[library], objection: null }, ...offers]
      .flatMap(({ version, objection }) => (!objection && asVersion(version)) || [])
      .filter((version) => isSupported(library, version) && !isPreRelease(version)),
  );

const localWheels = async (library: Library, shelves: Shelves): Promise<Package[]> =>
  (await shelves.local()).filter(({ name }) => name === library);

/** Oldest first, without pre-releases and yanked ones. Where the index fails, the package folder has to do. */
export async function listReleases(
  library: Library,
  shelves: Shelves,
  onWarning: (message: string) => void,
): Promise<string[]> {
  const local = (await localWheels(library, shelves)).map((wheel) => offerOf(wheel, shelves));
  const listed = await shelves.index?.offers(library).catch((error: unknown) => {
    if (!(error instanceof ProjectError) || local.length === 0) throw error;
    onWarning(`only the releases in the package folder are known. ${error.message}`);
    return [];
  });
  return usable(library, [...local, ...(listed ?? [])]);
}

export async function releaseWheel(
  library: Library,
  version: string,
  shelves: Shelves,
): Promise<{ name: string; bytes: Uint8Array }> {
  checkSupported(library, version);
  const local = await localWheels(library, shelves);
  const isWanted = (each: { version: string }) => asVersion(each.version) === version;
  const inFolder = local.find(isWanted);
  const found = inFolder ?? (await shelves.index?.find(library, `==${version}`)) ?? [];
  if (!Array.isArray(found) && !offerOf(found, shelves).objection)
    return { name: found.fileName, bytes: await found.read(shelves.downloads) };

  const offers = [local, found].flat().map((each) => ("objection" in each ? each : offerOf(each, shelves)));
  const objection = offers.find(isWanted)?.objection;
  const reason = objection
    ? `${library} ${version} ${objection}, and this is Python ${shelves.pythonVersion}`
    : `There is no ${library} ${version} in the package index or the package folder`;
  throw new ProjectError(
    `${reason}. The nearest release that works is ${nearestFirst(version, usable(library, offers))[0]}.`,
  );
}

/** By version, what keeps a release from being had. One that can be had has no reason. */
export type Obstacles = Record<string, string | undefined>;

export async function obstaclesTo(
  library: Library,
  versions: string[],
  shelves: Shelves,
): Promise<Obstacles> {
  const reasonOf = (error: unknown) => {
    if (!(error instanceof ProjectError)) throw error;
    return error.message;
  };
  const listed = await listReleases(library, shelves, () => {}).catch(
    (error: unknown) => void reasonOf(error),
  );
  const obstacles: Obstacles = {};
  // The cache may hold one that is not listed. A server that has failed once is not waited for again.
  for (const version of versions.filter((each) => !listed?.includes(each)))
    obstacles[version] = await releaseWheel(library, version, shelves).then(() => undefined, reasonOf);
  return obstacles;
}
