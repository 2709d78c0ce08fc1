import { existsSync } from "node:fs";
import { join } from "node:path";
import { RECORD_FILE, readRecord, withoutGenerated } from "../project/export-record.ts";
import { type Files, isCpp } from "../project/files.ts";
import { ProjectError } from "../project/problem.ts";
import { readSettings } from "../project/settings.ts";
import { WHEELS_FOLDER } from "../project/wheels.ts";
import { zipEntries } from "../project/zip-entries.ts";
import type { Wheel } from "../toolchain/wheel.ts";
import { buildSystemOf, buildWithBackend } from "./backend/build.ts";
import type { BuildContext } from "./backend/context.ts";
import { PYPROJECT } from "./backend/pyproject.ts";
import { isSdist } from "./backend/sdist.ts";
import { readFolder } from "./read-folder.ts";

/** An export's own build files say just what bindlab's rules do, and need tools that those do not. */
function isUneditedExport(files: Files): boolean {
  const record = files.get(RECORD_FILE);
  const own = record && withoutGenerated(files, readRecord(record, "The project"));
  return !!own && !own.has(PYPROJECT) && !own.has("CMakeLists.txt");
}

/** Whether a folder or file is built by its own back end, and not by bindlab's rules. */
export function hasOwnBuild(source: string): boolean {
  if (isSdist(source)) return true;
  if (!existsSync(join(source, PYPROJECT))) return false;
  const files = readFolder(source);
  if (readSettings(files).sources || isUneditedExport(files)) return false;
  return buildSystemOf(source).declared || files.has("setup.py");
}

export function readPlainFolder(source: string, { configSettings }: BuildContext): Files {
  const files = readFolder(source);
  if (Object.keys(configSettings).length === 0) return files;
  throw new ProjectError(`-C is for a build back end, and ${source} has no ${PYPROJECT} that names one.`);
}

/** The scripts, tests and data beside the wheel. The sources of what it installs would hide that. */
function around(wheel: Wheel, files: Files): Files {
  const topOf = (path: string) => path.split("/")[0]?.replace(/\.pyi?$/, "");
  const installed = new Set(zipEntries(wheel.bytes, wheel.name).map(({ path }) => topOf(path)));
  const [name] = wheel.name.split("-");
  const kept = [...files].filter(
    ([path]) =>
      !isCpp(path) &&
      !installed.has(topOf(path.replace(/^src\//, ""))) &&
      !path.startsWith(`${WHEELS_FOLDER}/${name}-`),
  );
  return new Map([...kept, [`${WHEELS_FOLDER}/${wheel.name}`, wheel.bytes]]);
}

/**
 * Gives a reader of the files to run, as they are when it is called. A project with its own build is built first, and
 * becomes one that brings its wheel and has nothing to compile.
 */
export async function openSource(source: string, context: BuildContext): Promise<() => Files> {
  if (!hasOwnBuild(source)) return () => readPlainFolder(source, context);
  const { wheel, sourceFolder } = await buildWithBackend(source, context);
  return () => around(wheel, readFolder(sourceFolder));
}

/** The files to run, for those of the sources that have a build of their own. */
export async function buildOwn(sources: string[], context: BuildContext): Promise<Map<string, Files>> {
  const built = new Map<string, Files>();
  for (const source of sources.filter(hasOwnBuild)) built.set(source, (await openSource(source, context))());
  return built;
}
