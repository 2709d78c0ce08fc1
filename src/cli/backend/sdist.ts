import { existsSync, mkdirSync, readdirSync, readFileSync, renameSync, rmSync, statSync } from "node:fs";
import { join } from "node:path";
import { messageOf, ProjectError } from "../../project/problem.ts";
import { readZip } from "../../project/zip.ts";
import { writeTree } from "../../sdk/trees.ts";

export const SDIST_SUFFIX = /\.(tar\.gz|tgz|zip)$/i;

export const isSdist = (path: string): boolean =>
  SDIST_SUFFIX.test(path) && !!statSync(path, { throwIfNoEntry: false })?.isFile();

async function extract(archive: string, folder: string): Promise<void> {
  if (/\.zip$/i.test(archive)) return writeTree(folder, readZip(readFileSync(archive), archive));
  const tar = await import("tar");
  try {
    // Strictly, an entry that would leave the folder is an error.
    await tar.extract({ file: archive, cwd: folder, strict: true, preserveOwner: false });
  } catch (error) {
    throw new ProjectError(`${archive} is damaged, or cannot be unpacked: ${messageOf(error)}`);
  }
}

const isProject = (folder: string): boolean =>
  ["pyproject.toml", "setup.py"].some((name) => existsSync(join(folder, name)));

/** Unpacks to `folder` unless that is there already, without the one folder that holds everything. */
export async function unpackSdist(archive: string, folder: string): Promise<void> {
  if (existsSync(folder)) return;
  const partial = `${folder}.partial`;
  rmSync(partial, { recursive: true, force: true });
  mkdirSync(partial);
  await extract(archive, partial);
  const top = [partial, ...readdirSync(partial).map((name) => join(partial, name))].find(isProject);
  if (!top)
    throw new ProjectError(`${archive} is not a source distribution: it has no pyproject.toml or setup.py.`);
  renameSync(top, folder);
}
