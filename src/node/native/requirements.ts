/** What pip has to install for a native run. */

import type { Sdk } from "../../base/host.ts";
import { distributedPackages } from "../../packages/distribution.ts";
import { canonicalName, type PackageInfo, provides } from "../../packages/package.ts";
import { type Entry, importsFrom } from "../../packages/project-imports.ts";
import type { Project } from "../../project/project.ts";
import { nameRequiredBy } from "../backend/pyproject.ts";

const EXTRA = /\bextra\s*==\s*["']([^"']*)["']/g;
const [TRUE, FALSE] = ['python_version > "0"', 'python_version < "0"'];

const extrasOf = (requirement: string): string[] =>
  (/^[^;[]*\[(.*?)\]/.exec(requirement)?.[1]?.match(/[\w.-]+/g) ?? []).map(canonicalName);

/** The project's own wheels are unpacked and not installed, so their requirements stand in for them. */
function withoutOwn(listed: string[], own: PackageInfo[]): string[] {
  const all = new Set([...own.map(({ name }) => name), ...listed]);
  const foreign: string[] = [];
  // A Set's iterator also visits what is added on the way.
  for (const requirement of all) {
    const wheel = own.find(({ name }) => name === nameRequiredBy(requirement));
    if (!wheel) foreign.push(requirement);
    const isWanted = (extra: string) => extrasOf(requirement).includes(canonicalName(extra));
    for (const next of wheel?.requires ?? []) {
      const extras = [...next.matchAll(EXTRA)].map(([, extra = ""]) => extra);
      if (extras.length === 0 || extras.some(isWanted))
        all.add(next.replace(EXTRA, (_, extra) => (isWanted(extra) ? TRUE : FALSE)));
    }
  }
  return foreign;
}

export interface Requirements {
  needed: string[];
  /** What the code imports or the tests list, and may do without. */
  optional: string[];
}

/** As in Pyodide, an import counts if Pyodide's distribution has a package for it, and never names one on the index. */
export async function requirementsOf(
  project: Project,
  entry: Entry,
  own: PackageInfo[],
  sdk: Sdk,
): Promise<Requirements> {
  const listed = withoutOwn(project.settings.packages, own);
  const { modules, included } = sdk.manifest.python;
  const known = await distributedPackages(sdk, undefined);
  const forTests = withoutOwn("pytest" in entry ? (project.testPackages ?? []) : [], own).filter(
    (requirement) => !listed.includes(requirement) && nameRequiredBy(requirement) !== "pytest",
  );
  const named = new Set([...listed, ...forTests].map(nameRequiredBy));
  const [needed, optional] = [new Set(listed), new Set(forTests)];
  const imports = [
    ...("pytest" in entry ? [{ module: "pytest", optional: false }] : []),
    ...importsFrom(project, entry),
  ];
  for (const { module, optional: isOptional } of imports) {
    const [top = ""] = module.split(".");
    if (modules.includes(top) || own.some((wheel) => provides(wheel, module))) continue;
    const pinned = included.find(({ imports }) => imports.includes(top));
    const name = (pinned ?? known.find((each) => provides(each, module)))?.name;
    if (name && !named.has(name))
      (isOptional ? optional : needed).add(pinned ? `${name}==${pinned.version}` : name);
  }
  return { needed: [...needed].sort(), optional: [...optional].filter((name) => !needed.has(name)).sort() };
}
