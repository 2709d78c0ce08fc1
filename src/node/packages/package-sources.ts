import { createHash } from "node:crypto";
import { readdir, readFile, stat } from "node:fs/promises";
import { delimiter, join, resolve } from "node:path";
import { fileURLToPath } from "node:url";
import { getJson, putJson } from "../../base/cached-json.ts";
import { keyOf } from "../../base/digest.ts";
import type { Cache } from "../../base/host.ts";
import { messageOf, ProjectError } from "../../base/problem.ts";
import type { Package, PackageInfo, PackageSources } from "../../packages/package.ts";
import { describeWheel, namedBy } from "../../packages/wheel-info.ts";
import { isUsableWheel } from "../../project/wheels.ts";

export interface FolderWheel {
  info: PackageInfo;
  path: string;
  digest: string;
  size: number;
}

async function readOrExplain(path: string, setting: string): Promise<Uint8Array> {
  try {
    return await readFile(path);
  } catch (error) {
    const reason = (error as NodeJS.ErrnoException).code === "ENOENT" ? "it is not there" : messageOf(error);
    throw new ProjectError(`Cannot read ${path}, in the folder that ${setting} names: ${reason}.`);
  }
}

/** A damaged wheel is described from its file name, so that only a run that installs it fails. */
function describeOrGuess(path: string, bytes: Uint8Array): PackageInfo {
  try {
    return describeWheel(path, bytes, "folder");
  } catch {
    const named = namedBy(path);
    return { ...named, source: "folder", imports: [named.name.replaceAll("-", "_")], requires: [] };
  }
}

/** Reads a wheel only if it has changed since it was last described. */
async function describe(path: string, cache: Cache): Promise<FolderWheel[]> {
  const stats = await stat(path).catch(() => undefined);
  if (!stats?.isFile()) return [];
  const key = keyOf("folder wheel", path, stats.size, stats.mtimeMs, stats.ctimeMs);
  const known = await getJson<FolderWheel>(cache, key);
  if (known) return [known];
  const bytes = await readOrExplain(path, "BINDLAB_PACKAGES");
  const digest = createHash("sha256").update(bytes).digest("hex");
  const wheel = { info: describeOrGuess(path, bytes), path, digest, size: bytes.length };
  await putJson(cache, key, wheel);
  return [wheel];
}

export const packageFolders = (env = process.env): string[] =>
  env.BINDLAB_PACKAGES?.split(delimiter).filter(Boolean) ?? [];

/** The wheels that Pyodide can use, in the folders that `BINDLAB_PACKAGES` names. */
export async function folderWheels(cache: Cache, env = process.env): Promise<FolderWheel[]> {
  const wheels: FolderWheel[] = [];
  for (const folder of packageFolders(env)) {
    const names = await readdir(folder).catch((error: NodeJS.ErrnoException) => {
      throw new ProjectError(
        `BINDLAB_PACKAGES names ${folder}, which is not a readable folder (${error.code}).`,
      );
    });
    for (const name of names.filter(isUsableWheel).sort()) {
      wheels.push(...(await describe(resolve(folder, name), cache)));
    }
  }
  return wheels;
}

function distributionAt(place: string | undefined): PackageSources["distribution"] {
  if (!place || /^https?:/i.test(place)) return place || undefined;
  return (fileName) =>
    readOrExplain(
      join(place.startsWith("file:") ? fileURLToPath(place) : place, fileName),
      "BINDLAB_DISTRIBUTION",
    );
}

/** Only the environment says where packages are. A project, which may be a stranger's, cannot. */
export function packageSources(cache: Cache, env = process.env): PackageSources {
  const packageOf = ({ info, path }: FolderWheel): Package => ({
    ...info,
    read: () => readOrExplain(path, "BINDLAB_PACKAGES"),
  });
  return {
    local: async () => (await folderWheels(cache, env)).map(packageOf),
    distribution: distributionAt(env.BINDLAB_DISTRIBUTION),
    index: env.BINDLAB_INDEX || undefined,
    advice: "Without a network, put its wheel in wheels/, or in a folder that BINDLAB_PACKAGES names.",
  };
}
