/** Follows a requirement that names the project itself, since an index may have a stranger's package of that name. */

import { ProjectError } from "../base/problem.ts";
import { canonicalName, nameRequiredBy } from "./package-names.ts";

/** A package whose requirements are known without an index. */
export interface OwnPackage {
  /** In canonical form. */
  names: string[];
  /** What it requires when those extras are asked of it. */
  requires(extras: string[]): string[];
}

// The ways to one extra, each with other markers, can grow exponentially.
const MOST_WAYS = 100;

const extrasOf = (requirement: string): string[] =>
  (/^[^;[@]*\[(.*?)\]/.exec(requirement)?.[1]?.match(/[\w.-]+/g) ?? []).map(canonicalName);

/** A URL may hold a semicolon, so the one before its marker follows a space. */
function withoutMarker(requirement: string): [rest: string, marker?: string] {
  const at = requirement.search(/^[^;]*@/.test(requirement) ? /(?<=\s);/ : /;/);
  return at < 0 ? [requirement] : [requirement.slice(0, at).trim(), requirement.slice(at + 1).trim()];
}

function underConditions(requirement: string, conditions: string[]): string {
  if (conditions.length === 0) return requirement;
  const [rest, marker] = withoutMarker(requirement);
  return `${rest} ; ${[...conditions, marker ?? []]
    .flat()
    .map((each) => `(${each})`)
    .join(" and ")}`;
}

/** Replaces each requirement of an own package with what that requires. Its marker then applies to all of those. */
export function withoutOwn(requirements: string[], own: OwnPackage[]): string[] {
  const foreign = new Set<string>();
  const followed = new Map<string, string[][]>();
  const queue = requirements.map((requirement) => ({ requirement, conditions: [] as string[] }));
  for (const { requirement, conditions: outer } of queue) {
    const name = nameRequiredBy(requirement);
    const found = own.find(({ names }) => names.includes(name));
    if (!found) {
      foreign.add(underConditions(requirement, outer));
      continue;
    }
    const [[, marker], extras] = [withoutMarker(requirement), extrasOf(requirement)];
    const conditions = [...new Set([...outer, marker || []].flat())];
    const key = `${name}[${extras}]`;
    const earlier = followed.get(key) ?? [];
    // An extra that was already followed under some of these markers has nothing more to add.
    if (earlier.some((some) => some.every((each) => conditions.includes(each)))) continue;
    if (earlier.length >= MOST_WAYS)
      throw new ProjectError(`The extras of ${name} name each other too often.`);
    followed.set(key, [...earlier, conditions]);
    queue.push(...found.requires(extras).map((next) => ({ requirement: next, conditions })));
  }
  return [...foreign];
}
