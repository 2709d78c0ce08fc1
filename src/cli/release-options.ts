/** The values of `--nanobind` and `--pybind11`. */

import { existsSync } from "node:fs";
import { resolve } from "node:path";
import { InvalidArgumentError, Option } from "commander";
import { ProjectError } from "../base/problem.ts";
import type { Lab } from "../lab/lab.ts";
import { progress } from "../node/terminal/build-messages.ts";
import { checkSupported, inOrder } from "../packages/releases.ts";
import { compareVersions } from "../packages/version.ts";
import { asVersion, isCheckout, LIBRARIES, type Library, type Pins, pinsAmong } from "../project/releases.ts";

/** Without `to`, it ends at the newest. */
export interface Range {
  from: string;
  to?: string;
}

export type ReleaseLists = Partial<Record<Library, (string | Range)[]>>;

function parseRelease(text: string): string {
  const version = asVersion(text);
  if (version) return version;
  if (isCheckout(text) || existsSync(text)) return resolve(text);
  throw new InvalidArgumentError("It must be a version such as 2.13.0, or the path of a checkout.");
}

function parseListed(text: string): string | Range {
  const [, from = "", to = ""] = /^([^/\\]+?)\.\.([^/\\]*)$/.exec(text) ?? [];
  const range = { from: asVersion(from), to: asVersion(to) };
  return range.from && (range.to || !to) ? { ...range, from: range.from } : parseRelease(text);
}

export const RELEASE_OPTIONS = LIBRARIES.map((library) =>
  new Option(
    `--${library} <version>`,
    `the release of ${library} to build with, or the path of a checkout`,
  ).argParser(parseRelease),
);

export const releaseListOptions = (purpose: string): Option[] =>
  LIBRARIES.map((library) =>
    new Option(`--${library} <versions>`, `the releases of ${library} ${purpose}`).argParser(
      (text, earlier: (string | Range)[] = []) => [
        ...earlier,
        ...text.split(",").map((item) => parseListed(item.trim())),
      ],
    ),
  );

/** From one end to the other, whichever is the older. A range's ends count even if the index does not offer them. */
async function releasesWithin(lab: Lab, library: Library, { from, to }: Range): Promise<string[]> {
  const ends = to ? [from, to] : [from];
  for (const end of ends) checkSupported(library, end);
  const all = inOrder([...ends, ...(await lab.releases.list(library, { onProgress: progress }))]);
  const [first, last] = [all.indexOf(from), to ? all.indexOf(to) : all.length - 1];
  const within = all.slice(Math.min(first, last), Math.max(first, last) + 1);
  return to && compareVersions(from, to) > 0 ? within.reverse() : within;
}

export async function listedReleases(lab: Lab, library: Library, lists: ReleaseLists): Promise<string[]> {
  const releases: string[] = [];
  for (const item of lists[library] ?? [])
    releases.push(...(typeof item === "string" ? [item] : await releasesWithin(lab, library, item)));
  return [...new Set(releases)];
}

/** A site's libraries can be built with one release only. */
export function singlePins(lists: ReleaseLists): Pins {
  const single = (library: Library) => {
    const [only, ...others] = lists[library] ?? [];
    return typeof only === "string" && others.length === 0 ? only : undefined;
  };
  return pinsAmong({ nanobind: single("nanobind"), pybind11: single("pybind11") });
}

export async function releasesToShip(lab: Lab, lists: ReleaseLists): Promise<[Library, string][]> {
  const shipped: [Library, string][] = [];
  for (const library of LIBRARIES) {
    for (const wanted of await listedReleases(lab, library, lists)) {
      if (isCheckout(wanted))
        throw new ProjectError(`A site can ship only releases, and ${wanted} is a checkout.`);
      checkSupported(library, wanted);
      shipped.push([library, wanted]);
    }
  }
  return shipped;
}
