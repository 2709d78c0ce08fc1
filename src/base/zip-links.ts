import { folderOf, foldersOf, normalizePath } from "./files.ts";
import { LIMITS, tally } from "./limits.ts";
import { ProjectError } from "./problem.ts";
import { decodeText } from "./text.ts";
import type { ZipEntry } from "./zip-entries.ts";

// As many as Linux follows.
const MOST_HOPS = 40;

/** Where a link leads within the project, or nothing if it leads out. */
function targetOf(link: ZipEntry): string | undefined {
  const spelled = link.size > LIMITS.pathLength ? "/" : decodeText(link.read());
  if (/^([/\\]|[a-z]:)/i.test(spelled)) return undefined;
  const parts = folderOf(link.path).split("/").filter(Boolean);
  for (const part of spelled.split(/[/\\]/)) {
    if (part === ".." && parts.pop() === undefined) return undefined;
    if (!["", ".", ".."].includes(part)) parts.push(part);
  }
  return parts.join("/");
}

/** Follows the links on the way, to folders as well as to the file itself. */
function endOf(start: string, targets: ReadonlyMap<string, string>): string {
  let path = start;
  for (let hop = 0; hop < MOST_HOPS && path.length <= LIMITS.pathLength; hop++) {
    const link = [...foldersOf(path).slice(0, LIMITS.depth), path].find((part) => targets.has(part));
    if (link === undefined) break;
    path = normalizePath(targets.get(link) + path.slice(link.length));
  }
  return path;
}

/** Puts a copy of its file or folder in the place of each symbolic link. One that leads nowhere is left out. */
export function withLinksFollowed(entries: ZipEntry[], label: string): ZipEntry[] {
  const targets = new Map<string, string>();
  for (const link of entries.filter(({ isLink }) => isLink)) {
    const target = targetOf(link);
    if (target === undefined) {
      throw new ProjectError(
        `${label} has a link, ${JSON.stringify(link.path)}, that leads out of the project. Zip a copy of the file instead.`,
      );
    }
    targets.set(link.path, target);
  }
  if (targets.size === 0) return entries;

  const linksTo = new Map<string, string[]>();
  for (const [path, first] of targets) {
    const target = endOf(first, targets);
    // A link to a folder around it would never end.
    if (target === "" || path.startsWith(`${target}/`)) continue;
    if (!linksTo.get(target)?.push(path)) linksTo.set(target, [path]);
  }
  const count = tally("project", label);
  const all: ZipEntry[] = [];
  for (const file of entries.filter(({ isLink }) => !isLink)) {
    const paths = [file.path];
    for (let place = file.path; place; place = folderOf(place)) {
      for (const link of linksTo.get(place) ?? []) paths.push(link + file.path.slice(place.length));
    }
    for (const copy of paths.map((path) => ({ ...file, path }))) {
      count(copy);
      all.push(copy);
    }
  }
  return all;
}
