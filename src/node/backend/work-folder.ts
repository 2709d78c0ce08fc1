/** Where a back end builds: a folder of the cache, for each project and way to build it. */

import { createHash } from "node:crypto";
import { existsSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { readIfThere, withLock } from "../../../scripts/lock.js";
import { keyOf } from "../../base/digest.ts";
import { decodeText } from "../../base/text.ts";
import type { ConfigSettings } from "../../project/config-settings.ts";
import { readSettings, SETTINGS_FILE, type Settings } from "../../project/settings.ts";
import { leased } from "../cache/leases.ts";
import { noteGrowth } from "../cache/trim.ts";
import { readFolder } from "../files/read-folder.ts";
import { hasRoom, scratchFolder } from "../files/scratch.ts";
import { readFiles } from "../files/trees.ts";
import { EXIT, Exit } from "../host/exit.ts";
import type { BuildContext } from "./context.ts";
import { type BuildSystem, PYPROJECT, readBuildSystem } from "./pyproject.ts";
import { unpackSdist } from "./sdist.ts";

// CMake and Meson read these only when they first configure.
const BUILD_VARIABLES = /^((C|CXX|CPP|LD)FLAGS|CMAKE_\w+|SKBUILD_\w+)$/;

const CONFIGURATION =
  /(^|\/)(pyproject\.toml|CMakeLists\.txt|[^/]+\.cmake|meson\.(build|options)|meson_options\.txt)$/;

export interface Workplace {
  /** The project's folder, or where its sdist was unpacked. */
  sourceFolder: string;
  work: string;
  /** The sdist, if it is one. */
  archive?: string;
}

export const buildSystemOf = (folder: string): BuildSystem =>
  readBuildSystem(
    existsSync(join(folder, PYPROJECT)) ? decodeText(readFileSync(join(folder, PYPROJECT))) : "",
  );

export const settingsOf = ({ sourceFolder }: Workplace): Settings =>
  readSettings(readFiles(sourceFolder, [SETTINGS_FILE]));

/** A key that `-C` gives takes the place of the same key in the project's settings. */
export const configSettingsOf = (place: Workplace, context: BuildContext): ConfigSettings => ({
  ...settingsOf(place)["config-settings"],
  ...context.configSettings,
});

/** No other command uses the folder meanwhile. `identity` is all that tells this build from another of `source`. */
export function inWorkFolder<R>(
  source: string,
  identity: unknown,
  { host, configSettings, pins }: BuildContext,
  use: (work: string) => Promise<R>,
): Promise<R> {
  if (process.platform === "win32")
    throw new Exit(EXIT.badCall, "a project's own build, and --native, need Linux, macOS or WSL");
  const variables = Object.entries(process.env)
    .filter(([name]) => BUILD_VARIABLES.test(name))
    .sort();
  const key = keyOf(identity, host.sdk.manifest.versions.bindlab, configSettings, pins, variables);
  const folder = leased(
    host.cacheFolder,
    `builds/${basename(source).replace(/[^\w.-]/g, "_")}-${key.slice(0, 12)}`,
  );
  const work = hasRoom(folder) ? realpathSync(folder) : scratchFolder(host.cacheFolder).path;
  return withLock(join(work, "lock"), () => use(work));
}

/** Forgets all that earlier builds made. Some build among their sources, which only an sdist can get back. */
export async function startAfresh({ work, sourceFolder, archive }: Workplace): Promise<void> {
  rmSync(join(work, "build"), { recursive: true, force: true });
  if (!archive) return;
  rmSync(sourceFolder, { recursive: true, force: true });
  await unpackSdist(archive, sourceFolder);
}

/** A build that is killed may leave half a file, or a check's false answer. So the next one trusts none of its work. */
export async function unlessKilled<R>(place: Workplace, cache: string, build: () => Promise<R>): Promise<R> {
  const mark = join(place.work, "unfinished");
  if (existsSync(mark)) await startAfresh(place);
  writeFileSync(mark, "");
  noteGrowth(cache);
  try {
    return await build();
  } finally {
    rmSync(mark, { force: true });
    noteGrowth(cache);
  }
}

/** CMake and Meson remember an option that the project has since dropped, or given another default. */
function forgetChangedConfiguration(place: Workplace): void {
  const { sourceFolder, work } = place;
  const stamp = join(work, "configuration");
  const digest = keyOf(
    readFolder(sourceFolder, (path) => CONFIGURATION.test(path)),
    settingsOf(place)["config-settings"] ?? {},
  );
  if (readIfThere(stamp) !== digest) rmSync(join(work, "build"), { recursive: true, force: true });
  writeFileSync(stamp, digest);
}

/** For a library's folder or sdist. `tools` are those that it is built with. */
export function atWorkplace<R>(
  source: string,
  tools: unknown,
  context: BuildContext,
  use: (place: Workplace) => Promise<R>,
): Promise<R> {
  const path = realpathSync(source);
  const isFolder = statSync(path).isDirectory();
  const identity = isFolder
    ? [path, buildSystemOf(path).requires]
    : createHash("sha256").update(readFileSync(path)).digest("hex");
  return inWorkFolder(path, [identity, tools], context, async (work) => {
    const place = {
      work,
      sourceFolder: isFolder ? path : join(work, "source"),
      archive: isFolder ? undefined : source,
    };
    if (isFolder) forgetChangedConfiguration(place);
    else await unpackSdist(source, place.sourceFolder);
    return use(place);
  });
}
