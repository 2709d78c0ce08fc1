import { existsSync, rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { pathToFileURL } from "node:url";
import { readIfThere } from "../../../scripts/lock.js";
import { keyOf } from "../../base/digest.ts";
import { ProjectError } from "../../base/problem.ts";
import { nameRequiredBy } from "../../project/package-names.ts";
import { BUILT_IN, isCheckout, type Library, type Pins, pinsIn } from "../../project/releases.ts";
import { writeWhole } from "../files/write-whole.ts";
import { readCheckout } from "../packages/release-source.ts";
import { fromFolder } from "../sources/chosen-releases.ts";
import { type BuildContext, progressTo } from "./context.ts";
import { settingsOf, type Workplace } from "./work-folder.ts";

async function requirementFor(
  library: Library,
  wanted: string,
  work: string,
  context: BuildContext,
): Promise<string> {
  // There is no wheel of it here, and pip may have an index that bindlab cannot reach.
  if (wanted === BUILT_IN[library]) return `${library}==${wanted}`;
  if (isCheckout(wanted)) return `${library} @ ${pathToFileURL(wanted)}`;
  const { name, bytes } = await context.lab.releases.wheel(library, wanted, progressTo(context));
  const path = join(work, name);
  if (!existsSync(path)) writeWhole(path, bytes);
  return `${library} @ ${pathToFileURL(path)}`;
}

const chosenFor = (place: Workplace, context: BuildContext): Pins => ({
  ...fromFolder(settingsOf(place), place.sourceFolder),
  ...context.pins,
});

/** Of the chosen releases. A checkout counts by its files. */
export const releasesDigest = (place: Workplace, context: BuildContext): string =>
  keyOf(
    pinsIn(chosenFor(place, context)).map(([library, wanted]) =>
      isCheckout(wanted) ? readCheckout(library, wanted) : wanted,
    ),
  );

/** pip installs a checkout as it is at that moment, and would keep a release that is no longer wanted. */
function forgetOtherReleases(work: string, digest: string): void {
  const stamp = join(work, "releases");
  if (readIfThere(stamp) === digest) return;
  for (const name of ["env", "build"]) rmSync(join(work, name), { recursive: true, force: true });
  writeFileSync(stamp, digest);
}

/** Puts the chosen releases in place of those that a project's build requires. */
export class ReleaseOverrides {
  private readonly applied = new Set<string>();

  private constructor(
    readonly pins: Pins,
    private readonly requirements: Map<string, string>,
  ) {}

  static async open(place: Workplace, context: BuildContext): Promise<ReleaseOverrides> {
    const [{ work }, pins] = [place, chosenFor(place, context)];
    forgetOtherReleases(work, releasesDigest(place, context));
    const requirements = new Map<string, string>();
    for (const [library, wanted] of pinsIn(pins))
      requirements.set(library, await requirementFor(library, wanted, work, context));
    return new ReleaseOverrides(pins, requirements);
  }

  applyTo(requires: string[]): string[] {
    const replaced = requires.map((requirement) => {
      const name = nameRequiredBy(requirement);
      this.applied.add(name);
      return this.requirements.get(name) ?? requirement;
    });
    return [...new Set(replaced)];
  }

  checkApplied(): void {
    const [library] = pinsIn(this.pins).find(([name]) => !this.applied.has(name)) ?? [];
    if (!library) return;
    throw new ProjectError(
      `The release of ${library} cannot be chosen, because the project's build does not require it. It does not use ${library}, or has a copy of its own.`,
    );
  }
}
