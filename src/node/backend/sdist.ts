import {
  createReadStream,
  existsSync,
  mkdirSync,
  readdirSync,
  readFileSync,
  realpathSync,
  renameSync,
  rmSync,
  statSync,
} from "node:fs";
import { join, relative, sep } from "node:path";
import type { ReadEntry } from "tar";
import { checkPath } from "../../base/files.ts";
import { LIMITS, tally, tooBig } from "../../base/limits.ts";
import { messageOf, ProjectError } from "../../base/problem.ts";
import { readZip } from "../../base/zip.ts";
import { writeTree } from "../files/trees.ts";

export const SDIST_SUFFIX = /\.(tar\.gz|tgz|zip)$/i;

export const isSdist = (path: string): boolean =>
  SDIST_SUFFIX.test(path) && !!statSync(path, { throwIfNoEntry: false })?.isFile();

// Small, because each may unpack to a thousand times its size before it can be judged.
const CHUNK = 16 * 1024;

/** Reads the headers only, so that nothing is written of an archive that passes a limit. */
async function checkTar(archive: string): Promise<void> {
  const { Parser } = await import("tar");
  const [countFile, countNote] = [tally("package", archive), tally("package", archive)];
  const input = createReadStream(archive, { highWaterMark: CHUNK });
  const parser = new Parser({ strict: true });
  await new Promise((resolve, reject) => {
    const on = <T>(event: string, check: (value: T) => void) =>
      parser.on(event, (value: T) => {
        try {
          check(value);
        } catch (error) {
          reject(error);
        }
      });
    on("entry", (entry: ReadEntry) => {
      if (/\p{Cc}/u.test(entry.path)) checkPath(entry.path);
      countFile({ path: entry.path.replace(/\/$/, ""), size: entry.size });
      entry.resume();
    });
    on("ignoredEntry", countFile);
    on("meta", (text: string) => countNote({ path: "PaxHeader", size: text.length }));
    on("eof", () => {
      if (statSync(archive).size - input.bytesRead > CHUNK) throw new Error("it goes on after its end");
    });
    parser.on("error", reject).on("end", resolve);
    input.on("error", reject).pipe(parser);
  }).finally(() => input.destroy());
}

async function extract(archive: string, folder: string): Promise<void> {
  if (statSync(archive).size > LIMITS.package.bytes) throw tooBig(archive, LIMITS.package.bytes);
  if (/\.zip$/i.test(archive)) return writeTree(folder, readZip(readFileSync(archive), archive));
  const tar = await import("tar");
  try {
    await checkTar(archive);
    // Strictly, an entry that would leave the folder is an error.
    // Without `sync`, tar goes on writing after that error, into the folder that is being removed.
    tar.extract({ file: archive, cwd: folder, strict: true, preserveOwner: false, sync: true });
  } catch (error) {
    if (error instanceof ProjectError) throw error;
    throw new ProjectError(`${archive} is damaged, or cannot be unpacked: ${messageOf(error)}`);
  }
}

/** Links that each look harmless can lead out by way of one another, so this asks the disk where they end. */
function checkLinks(archive: string, top: string, folder = top): void {
  for (const entry of readdirSync(folder, { withFileTypes: true })) {
    const path = join(folder, entry.name);
    if (entry.isDirectory()) checkLinks(archive, top, path);
    if (!entry.isSymbolicLink()) continue;
    // A build could write through one that leads nowhere yet.
    if (!existsSync(path)) rmSync(path);
    else if (!`${realpathSync.native(path)}${sep}`.startsWith(top + sep)) {
      throw new ProjectError(
        `${archive} has a link, "${relative(top, path)}", that leads out of the project.`,
      );
    }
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
  try {
    await extract(archive, partial);
    const inside = readdirSync(partial, { withFileTypes: true }).filter((entry) => entry.isDirectory());
    const top = [partial, ...inside.map(({ name }) => join(partial, name))].find(isProject);
    if (!top)
      throw new ProjectError(
        `${archive} is not a source distribution: it has no pyproject.toml or setup.py.`,
      );
    checkLinks(archive, realpathSync.native(top));
    renameSync(top, folder);
  } finally {
    rmSync(partial, { recursive: true, force: true });
  }
}
