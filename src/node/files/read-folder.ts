import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import type { Files } from "../../base/files.ts";
import { LIMITS, tally, tooMany } from "../../base/limits.ts";
import { messageOf, ProjectError } from "../../base/problem.ts";
import { isSkippedFile, isSkippedFolder } from "../../project/file-roles.ts";
import { withPlainNames } from "../../project/plain-names.ts";

/** Marks a folder that `bindlab site` wrote, and lists what it wrote there. */
export const SITE_RECORD = ".bindlab-site.json";

/** Sphinx and MkDocs copy a site without its record, since that is a hidden file. */
const isSite = (holds: (entry: string) => boolean): boolean =>
  holds(SITE_RECORD) || ["bindlab.js", "embed.html", "service-worker.js"].every(holds);

/** Whether the folder at `path` is left out of the project around it. */
export function isLeftOut(path: string): boolean {
  const holds = (entry: string) => existsSync(join(path, entry));
  return isSkippedFolder(basename(path), holds) || isSite(holds);
}

type Wanted = (path: string, size: number) => boolean;

/** The paths of the wanted files, checked against the limits before any is read. */
function listFolder(top: string, wanted: Wanted): string[] {
  const label = `The folder ${top}`;
  const count = tally("project", label);
  const paths: string[] = [];
  let folders = 0;

  function visit(prefix: string, ancestors: string[]): void {
    const real = realpathSync.native(join(top, prefix));
    // Following a link back to an enclosing folder would never end.
    if (ancestors.includes(real)) return;
    // A few links can make any number of empty folders, so folders are counted too.
    if (++folders > LIMITS.project.files) throw tooMany(label, LIMITS.project.files, "folders");
    for (const name of readdirSync(real)) {
      const [path, onDisk] = [prefix + name, join(real, name)];
      const stats = statSync(onDisk, { throwIfNoEntry: false });
      if (stats?.isFile() && !isSkippedFile(name) && wanted(path, stats.size)) {
        count({ path, size: stats.size });
        paths.push(path);
      }
      if (stats?.isDirectory() && !isLeftOut(onDisk)) visit(`${path}/`, [...ancestors, real]);
    }
  }

  visit("", []);
  return paths;
}

export function readFolder(folder: string, wanted: Wanted = () => true): Files {
  if (!existsSync(folder)) throw new ProjectError(`There is no folder ${folder}.`);
  if (!statSync(folder).isDirectory())
    throw new ProjectError(`${folder} is a file. Give the project's folder.`);
  try {
    const read = (path: string) => [path, new Uint8Array(readFileSync(join(folder, path)))] as const;
    return withPlainNames(new Map(listFolder(folder, wanted).map(read)));
  } catch (error) {
    throw error instanceof ProjectError
      ? error
      : new ProjectError(`Cannot read the project: ${messageOf(error)}`);
  }
}
