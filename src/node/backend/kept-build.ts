/** The result of a library's last build, which stands for as long as nothing that it was made from changes. */

import { existsSync, readdirSync } from "node:fs";
import { tmpdir } from "node:os";
import { dirname, join, relative } from "node:path";
import { deserialize, serialize } from "node:v8";
import { keyOf } from "../../base/digest.ts";
import { isSource, isWithin } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { createDiskCache } from "../cache/disk-cache.ts";
import { NODE_BUNDLES, ROOT } from "../host/folders.ts";
import type { BuildContext } from "./context.ts";
import { type FileState, fileAt, isInState, stateOf } from "./file-state.ts";
import { readByBuild } from "./journal.ts";
import { FileUse, listLibrary, shippedIn } from "./library-files.ts";
import { releasesDigest } from "./release-overrides.ts";
import { configSettingsOf, startAfresh, type Workplace } from "./work-folder.ts";
import { isLeftByBuilds, type WrittenFiles, writtenInto } from "./written-files.ts";

// A build may read any variable, but these differ from one command or terminal to the next and mean nothing to it.
const PASSING_VARIABLE =
  /^(_|(OLD)?PWD|SHLVL|COLUMNS|LINES|WINDOWID|INIT_CWD|NODE_CHANNEL_\w+|(TERM|TMUX|SSH|XDG_SESSION|npm|BINDLAB)(_\w+)?)$/;
// A version is often taken from these.
const OF_GIT = [".git/HEAD", ".git/logs/HEAD", ".git/packed-refs"];
const KEY = keyOf("library build, with its inputs");

/** Digests of what a build depends on besides files, by the words that name each to the user. */
type Circumstances = Map<string, string>;

interface Kept<R> {
  circumstances: Circumstances;
  startedAt: number;
  builtAt: number;
  listed: string[];
  shipped: string[];
  inputs: Map<string, FileState>;
  result: R;
}

const filesIn = (folder: string): string[] =>
  existsSync(`${folder}/.`)
    ? readdirSync(folder, { recursive: true, encoding: "utf8" }).map((name) => join(folder, name))
    : [];

/** An sdist never changes. */
const listSources = ({ sourceFolder, archive }: Workplace): string[] =>
  archive
    ? []
    : [
        ...listLibrary(sourceFolder),
        ...OF_GIT.map((path) => join(sourceFolder, path)),
        ...filesIn(join(sourceFolder, ".git/refs/tags")),
      ];

/** A build may take all the sources in a folder beside its own, as `file(GLOB)` does. */
const sourceFoldersOutside = (folder: string, inputs: string[]): string[] =>
  [...new Set(inputs.filter((path) => isSource(path) && fileAt(path)).map(dirname))].filter(
    (each) => !isWithin(each, folder) && each !== tmpdir(),
  );

const sourcesIn = (folders: string[]): string[] =>
  folders.flatMap((folder) => readdirSync(folder).map((name) => join(folder, name))).filter(isSource);

/** Ninja and Make go by times, and would pass over a file that was put back from an older copy. */
const hasOlderEdit = ({ inputs, startedAt }: Kept<unknown>): boolean =>
  [...inputs].some(
    ([path, state]) => (fileAt(path)?.mtimeMs ?? startedAt) < startedAt && !isInState(path, state),
  );

const ownTools = (): string[] => [
  ...["cmake", "python/_bindlab_cross"]
    .flatMap((folder) => filesIn(join(ROOT, folder)))
    .filter((path) => !path.endsWith(".pyc")),
  join(NODE_BUNDLES, "cross-tool.cjs"),
];

const circumstancesOf = (place: Workplace, context: BuildContext): Circumstances =>
  new Map([
    ["bindlab's own folder", keyOf(ROOT)],
    ["the release of nanobind or pybind11", releasesDigest(place, context)],
    ["config-settings", keyOf(configSettingsOf(place, context))],
    ...Object.entries(process.env)
      .filter(([name]) => !PASSING_VARIABLE.test(name))
      .map(([name, value]) => [`the environment variable ${name}`, keyOf(value)] as const),
  ]);

/** Gives nothing if the kept build still stands. */
function whyOutdated(
  kept: Kept<unknown>,
  now: Pick<Kept<unknown>, "circumstances" | "listed">,
  folder: string,
  written: WrittenFiles,
): string | undefined {
  const changed = [...now.circumstances.keys(), ...kept.circumstances.keys()].find(
    (name) => now.circumstances.get(name) !== kept.circumstances.get(name),
  );
  if (changed) return `${changed} has changed`;
  const nameOf = (path: string) => (isWithin(path, folder) ? relative(folder, path) : path);
  const isEdit = (path: string) => !isLeftByBuilds(path, written, kept.builtAt);
  for (const [path, state] of kept.inputs) {
    if (isInState(path, state) || !isEdit(path)) continue;
    if (!state.stamp) return `${nameOf(path)} is new`;
    return `${nameOf(path)} ${fileAt(path) ? "has changed" : "is gone"}`;
  }
  const [known, use] = [new Set(kept.listed), new FileUse(folder, now.listed, kept.shipped)];
  const present = [...now.listed, ...sourcesIn(sourceFoldersOutside(folder, [...kept.inputs.keys()]))];
  const added = present.find((path) => !known.has(path) && isEdit(path) && !use.wouldBeUnused(path));
  return added && `${nameOf(added)} is new`;
}

export async function keptOrBuilt<R extends { wheel: Wheel }>(
  place: Workplace,
  context: BuildContext,
  build: () => Promise<R>,
): Promise<R> {
  const { sourceFolder, work } = place;
  const { host } = context;
  // Python opens folders too, and to watch one of those could take in the whole disk.
  const announce = (inputs: string[]) =>
    context.onInputs?.([
      ...inputs.filter(fileAt),
      ...sourceFoldersOutside(sourceFolder, inputs).filter((each) => !isWithin(sourceFolder, each)),
    ]);
  const explain = (text: string) => context.isVerbose && context.onOutput(`${text}\n`);
  // In the build's folder, so that it goes with that.
  const cache = createDiskCache(join(work, "result"), () => {});
  let listed: string[];
  try {
    listed = listSources(place);
  } catch (error) {
    if (!(error instanceof ProjectError)) throw error;
    explain(`Building each time, because bindlab cannot follow the folder's changes. ${error.message}`);
    return build();
  }
  const circumstances = circumstancesOf(place, context);
  const bytes = await cache.get(KEY);
  const kept: Kept<R> | undefined = bytes && deserialize(bytes);
  if (kept) {
    const written = await writtenInto(sourceFolder, host.cache);
    const reason = whyOutdated(kept, { circumstances, listed }, sourceFolder, written);
    if (!reason) {
      announce([...kept.inputs.keys()]);
      return kept.result;
    }
    explain(`Building again, because ${reason}`);
    if (hasOlderEdit(kept)) {
      explain("Building everything, because a changed file is dated before the last build");
      await startAfresh(place);
    }
  }

  const startedAt = Date.now();
  const before = new Map(listed.map((path) => [path, stateOf(path)]));
  let read: string[] = [];
  const result = await build().finally(() => {
    read = readByBuild(work, host.cacheFolder);
    announce(read);
  });
  const [after, written] = [listSources(place), await writtenInto(sourceFolder, host.cache)];
  const shipped = shippedIn(
    result.wheel,
    sourceFolder,
    after,
    (path) => !isInState(path, before.get(path) ?? {}),
  );
  const use = new FileUse(sourceFolder, after, shipped);
  const used = [...listed, ...after].filter((path) => !use.isUnused(path));
  const paths = new Set([...used, ...read, ...ownTools()]);
  const builtAt = Date.now();
  // What was saved while the build ran may not be in it, and so counts as it was before.
  const stateBuiltFrom = (path: string): FileState => {
    if (isLeftByBuilds(path, written, builtAt)) return stateOf(path);
    const earlier = before.get(path) ?? (after.includes(path) ? {} : undefined);
    const isNewer = !isWithin(path, sourceFolder) && (fileAt(path)?.mtimeMs ?? 0) > startedAt;
    return earlier ?? (isNewer ? { stamp: "unknown" } : stateOf(path));
  };
  const inputs = new Map([...paths].map((path) => [path, stateBuiltFrom(path)]));
  const beside = sourcesIn(sourceFoldersOutside(sourceFolder, [...paths]));
  const known = [...listed, ...beside.filter((path) => (fileAt(path)?.ctimeMs ?? 0) < startedAt)];
  const made: Kept<R> = { circumstances, startedAt, builtAt, listed: known, shipped, inputs, result };
  await cache.put(KEY, serialize(made));
  return result;
}
