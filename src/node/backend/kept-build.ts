/** The result of a library's last build, which stands for as long as nothing that it was made from changes. */

import { createHash } from "node:crypto";
import { existsSync, readdirSync, readFileSync, type Stats, statSync, writeFileSync } from "node:fs";
import { tmpdir } from "node:os";
import { join, resolve } from "node:path";
import { deserialize, serialize } from "node:v8";
import { readIfThere } from "../../../scripts/lock.js";
import { keyOf } from "../../base/digest.ts";
import { MIB } from "../../base/limits.ts";
import { ProjectError } from "../../base/problem.ts";
import { createDiskCache } from "../cache/disk-cache.ts";
import { NODE_BUNDLES, ROOT } from "../folders.ts";
import { readFolder } from "../read-folder.ts";
import type { BuildContext } from "./context.ts";
import { releasesDigest } from "./release-overrides.ts";
import type { Workplace } from "./work-folder.ts";

const LARGEST_HASHED = 8 * MIB;
// A build may read any variable, but these differ from one command or terminal to the next and mean nothing to it.
const PASSING_VARIABLE =
  /^(_|(OLD)?PWD|SHLVL|COLUMNS|LINES|WINDOWID|INIT_CWD|NODE_CHANNEL_\w+|(TERM|TMUX|SSH|XDG_SESSION|npm|BINDLAB)(_\w+)?)$/;
// A version is often taken from these.
const OF_GIT = [".git/HEAD", ".git/logs/HEAD", ".git/packed-refs"];

/** A file as it was. Without `stamp`, it was not there. */
interface Seen {
  stamp?: string;
  digest?: string;
}

interface Kept<R> {
  identity: string;
  listed: string[];
  inputs: Map<string, Seen>;
  result: R;
}

function fileAt(path: string): Stats | undefined {
  try {
    const stats = statSync(path);
    return stats.isFile() ? stats : undefined;
  } catch {
    return undefined;
  }
}

const stampOf = (stats: Stats | undefined): string | undefined =>
  stats && `${stats.size} ${stats.mtimeMs} ${stats.ctimeMs}`;

function see(path: string): Seen {
  const stats = fileAt(path);
  if (!stats || stats.size > LARGEST_HASHED) return { stamp: stampOf(stats) };
  try {
    return { stamp: stampOf(stats), digest: createHash("sha256").update(readFileSync(path)).digest("hex") };
  } catch {
    return { stamp: stampOf(stats) };
  }
}

const isAsSeen = ([path, { stamp, digest }]: [string, Seen]): boolean =>
  stampOf(fileAt(path)) === stamp || (!!digest && see(path).digest === digest);

const filesIn = (folder: string): string[] =>
  existsSync(`${folder}/.`)
    ? readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name))
    : [];

/** A new file counts as a change too, since a build may take all that match a pattern. An sdist never changes. */
function listSources({ sourceFolder, archive }: Workplace): string[] {
  if (archive) return [];
  const paths = [...OF_GIT];
  readFolder(sourceFolder, (path) => !/\.egg-info\//.test(path) && !paths.push(path));
  return [
    ...paths.map((path) => join(sourceFolder, path)),
    ...filesIn(join(sourceFolder, ".git/refs/tags")),
  ].sort();
}

/** All that its steps depend on, which includes each file that CMake or Meson has read. */
function namedByNinja(folder: string): string[] {
  const steps = readIfThere(join(folder, "build.ninja"))?.match(/^build .*/gm) ?? [];
  const words = steps.flatMap((step) => step.match(/(?:\$.|[^\s:$])+/g) ?? []);
  return words
    .filter((word) => /^(\.\.)?\//.test(word))
    .map((word) => resolve(folder, word.replace(/\$(.)/g, "$1")));
}

/** Where a build's programs note what they read. It lasts as long as the objects do. */
export const journalOf = (work: string): string => join(work, "journal.txt");

/** What the build has read, wherever it lies, but for the cache's own files. */
function readByBuild({ work }: Workplace, cache: string): string[] {
  const noted = new Set(readIfThere(journalOf(work))?.split("\n"));
  const passing = [work, cache, "/proc", "/sys", "/dev"];
  const isInput = (path: string) =>
    path && !passing.some((folder) => path.startsWith(`${folder}/`)) && !/\.egg-info\/|\.pyc$/.test(path);
  const lasting = [...noted].filter(isInput).filter((path) => !path.startsWith(tmpdir()) || fileAt(path));
  writeFileSync(journalOf(work), lasting.map((path) => `${path}\n`).join(""));
  const ours = ["cmake", "python/_bindlab_cross"].flatMap((folder) => filesIn(join(ROOT, folder)));
  return [
    ...lasting,
    ...[...namedByNinja(join(work, "build")), ...ours].filter(isInput),
    join(NODE_BUNDLES, "cross-tool.cjs"),
  ];
}

export async function keptOrBuilt<R>(
  place: Workplace,
  context: BuildContext,
  build: () => Promise<R>,
): Promise<R> {
  const { cacheFolder } = context.host;
  // In the build's folder, so that it goes with that.
  const cache = createDiskCache(join(place.work, "result"), () => {});
  let listed: string[];
  try {
    listed = listSources(place);
  } catch (error) {
    // A folder that is past the limits is built each time.
    if (error instanceof ProjectError) return build();
    throw error;
  }
  const variables = Object.entries(process.env).filter(([name]) => !PASSING_VARIABLE.test(name));
  const identity = keyOf(ROOT, variables.sort(), releasesDigest(place, context));
  const key = keyOf("library build");
  const bytes = await cache.get(key);
  const kept: Kept<R> | undefined = bytes && deserialize(bytes);
  if (kept?.identity === identity && kept.listed.join() === listed.join() && [...kept.inputs].every(isAsSeen))
    return kept.result;

  const [started, before] = [Date.now(), new Map(listed.map((path) => [path, see(path)]))];
  const result = await build();
  const after = listSources(place);
  const inputs = new Map([...after, ...readByBuild(place, cacheFolder)].map((path) => [path, see(path)]));
  // What was saved while the build ran may not be in it. A new file in the project is taken for the build's own.
  const wasEdited = (path: string) =>
    !path.startsWith(`${place.sourceFolder}/`) && (fileAt(path)?.mtimeMs ?? 0) > started;
  if ([...before].every(isAsSeen) && ![...inputs.keys()].some(wasEdited))
    await cache.put(key, serialize({ identity, listed: after, inputs, result } satisfies Kept<R>));
  return result;
}
