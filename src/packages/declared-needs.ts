/** Adds to a project what its files declare for pip and cibuildwheel. */

import type { BuildTarget } from "../project/cibuildwheel.ts";
import { declaredPackage } from "../project/declared-package.ts";
import { withoutOwn } from "../project/own-extras.ts";
import { canonicalName, nameRequiredBy } from "../project/package-names.ts";
import type { Project } from "../project/project.ts";
import { testNeedsOf } from "../project/test-packages.ts";
import { readRequirement } from "./requirement.ts";
import { byPreference, satisfies } from "./version.ts";
import { describeWheel, namedBy } from "./wheel-info.ts";

export function withDeclaredNeeds(project: Project, target?: BuildTarget): Project {
  const { files, library, settings } = project;
  // The extras of a library are in its wheel, and are followed there.
  if (library)
    return { ...project, testNeeds: testNeedsOf(files, { name: library, isLibrary: true, target }) };

  const built = project.modules.length > 0 ? canonicalName(project.name) : undefined;
  const declared = declaredPackage(files, built);
  const name = declared.names[0] ?? canonicalName(project.name);
  const own = { ...declared, names: [...new Set([name, ...declared.names])] };
  // A project with no module may be there to try its own release, which it brings or lists.
  const supplied = [
    ...project.wheels.map((path) => namedBy(path).name),
    ...(built ? [] : settings.packages.map(nameRequiredBy)),
  ].filter((each) => each !== built && own.names.includes(each));
  const followed = (requirements: string[]) => [
    ...withoutOwn(requirements, [own]),
    ...requirements.filter((text) => supplied.includes(nameRequiredBy(text))),
  ];
  const needs = testNeedsOf(files, { name, isLibrary: false, target });
  return {
    ...project,
    otherNames: own.names.filter((each) => each !== built && !supplied.includes(each)),
    settings: built ? { ...settings, packages: followed(settings.packages) } : settings,
    testNeeds: { ...needs, packages: followed(needs.packages) },
  };
}

function isMetBy(version: string, requirement: string): boolean {
  try {
    return satisfies(version, readRequirement(requirement.replace(/;.*/s, ""), {})?.specifiers ?? []);
  } catch {
    // Whoever installs the requirement says what is wrong with it.
    return false;
  }
}

/** Brings those of the wheels that pip was pointed at which the tests require, directly or through each other. */
export function withTestWheels(project: Project): Project {
  const { packages = [], wheels = [] } = project.testNeeds ?? {};
  const offers = wheels
    .map((path) => ({ path, ...namedBy(path) }))
    .sort((a, b) => byPreference(a.version, b.version));
  const brought = [...project.wheels];
  const queue = [...packages];
  for (const requirement of queue) {
    const name = nameRequiredBy(requirement);
    if (name === canonicalName(project.name) || brought.some((path) => namedBy(path).name === name)) continue;
    const { path } = offers.find((offer) => offer.name === name && isMetBy(offer.version, requirement)) ?? {};
    if (!path) continue;
    brought.push(path);
    queue.push(...describeWheel(path, project.files.get(path) ?? new Uint8Array(), "wheels").requires);
  }
  return { ...project, wheels: brought };
}
