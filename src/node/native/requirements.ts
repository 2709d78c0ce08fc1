/** What pip has to install for a native run. */

import type { Sdk } from "../../base/host.ts";
import { distributedPackages } from "../../packages/distribution.ts";
import { type PackageInfo, provides } from "../../packages/package.ts";
import { type Entry, importsFrom } from "../../packages/project-imports.ts";
import { type OwnPackage, withoutOwn } from "../../project/own-extras.ts";
import { canonicalName, nameRequiredBy } from "../../project/package-names.ts";
import type { Project } from "../../project/project.ts";

const EXTRA = /\bextra\s*==\s*["']([^"']*)["']|["']([^"']*)["']\s*==\s*extra\b/g;
const [TRUE, FALSE] = ['python_version > "0"', 'python_version < "0"'];
// Where these are not listed, bindlab's own copies stand in and start no workers.
const SPARE = ["xdist", "execnet"];

/** The project's own wheels are not given to pip, so their requirements stand in for them. */
const asOwn = ({ name, requires }: PackageInfo): OwnPackage => ({
  names: [name],
  requires(extras) {
    const isWanted = (left?: string, right?: string) => extras.includes(canonicalName(left ?? right ?? ""));
    return requires.flatMap((text) => {
      const tests = [...text.matchAll(EXTRA)];
      if (tests.length > 0 && !tests.some(([, left, right]) => isWanted(left, right))) return [];
      return text
        .replace(EXTRA, (_, left, right) => (isWanted(left, right) ? TRUE : FALSE))
        .replace(new RegExp(`\\s*(;| and)\\s*${TRUE}$`), "");
    });
  },
});

export interface Requirements {
  needed: string[];
  /** What the code imports or the tests list, and may do without. */
  optional: string[];
  /** What a dependency may require in turn, and pip must not look for. */
  own: Pick<PackageInfo, "name" | "version">[];
}

/** As in Pyodide, an import counts if Pyodide's distribution has a package for it, and never names one on the index. */
export async function requirementsOf(
  project: Project,
  entry: Entry,
  own: PackageInfo[],
  sdk: Sdk,
): Promise<Requirements> {
  const listed = withoutOwn([...own.map(({ name }) => name), ...project.settings.packages], own.map(asOwn));
  const { modules, included } = sdk.manifest.python;
  const known = await distributedPackages(sdk, undefined);
  const forTests = withoutOwn(
    "pytest" in entry ? (project.testNeeds?.packages ?? []) : [],
    own.map(asOwn),
  ).filter((requirement) => !listed.includes(requirement) && nameRequiredBy(requirement) !== "pytest");
  const named = new Set([...listed, ...forTests].map(nameRequiredBy));
  const [needed, optional] = [new Set(listed), new Set(forTests)];
  const imports = [
    ...("pytest" in entry ? [{ module: "pytest", optional: false }] : []),
    ...importsFrom(project, entry),
  ];
  for (const { module, optional: isOptional } of imports) {
    const [top = ""] = module.split(".");
    if (modules.includes(top) || SPARE.includes(top) || own.some((wheel) => provides(wheel, module)))
      continue;
    const pinned = included.find(({ imports }) => imports.includes(top));
    const name = (pinned ?? known.find((each) => provides(each, module)))?.name;
    if (name && !named.has(name))
      (isOptional ? optional : needed).add(pinned ? `${name}==${pinned.version}` : name);
  }
  const { version } = project.settings;
  return {
    needed: [...needed].sort(),
    optional: [...optional].filter((name) => !needed.has(name)).sort(),
    own: [...own, ...(project.otherNames ?? []).map((name) => ({ name, version }))],
  };
}
