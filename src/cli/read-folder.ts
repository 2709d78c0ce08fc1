import { existsSync, readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join } from "node:path";
import { type Files, isSkippedFile, isSkippedFolder } from "../project/files.ts";
import { messageOf, ProjectError } from "../project/problem.ts";

/** Marks a folder that `bindlab site` wrote, and lists what it wrote there. */
export const SITE_RECORD = ".bindlab-site.json";

type Wanted = (path: string, size: number) => boolean;

function collect(
  folder: string,
  prefix: string,
  ancestors: string[],
  wanted: Wanted,
  files: Map<string, Uint8Array>,
): void {
  const real = realpathSync(folder);
  // A link back to an enclosing folder would never end.
  if (ancestors.includes(real)) return;
  for (const name of readdirSync(folder)) {
    const path = join(folder, name);
    const stats = statSync(path, { throwIfNoEntry: false });
    const holds = (entry: string) => existsSync(join(path, entry));
    if (stats?.isFile() && !isSkippedFile(name) && wanted(prefix + name, stats.size))
      files.set(prefix + name, new Uint8Array(readFileSync(path)));
    if (stats?.isDirectory() && !isSkippedFolder(name, holds) && !holds(SITE_RECORD)) {
      collect(path, `${prefix}${name}/`, [...ancestors, real], wanted, files);
    }
  }
}

export function readFolder(folder: string, wanted: Wanted = () => true): Files {
  if (!existsSync(folder)) throw new ProjectError(`There is no folder ${folder}.`);
  if (!statSync(folder).isDirectory())
    throw new ProjectError(`${folder} is a file. Give the project's folder.`);
  const files = new Map<string, Uint8Array>();
  try {
    collect(folder, "", [], wanted, files);
  } catch (error) {
    throw new ProjectError(`Cannot read the project: ${messageOf(error)}`);
  }
  return files;
}
