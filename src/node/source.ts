import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import type { Files } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { RECORD_FILE, readRecord, withoutGenerated } from "../exchange/export-record.ts";
import { readSettings, SETTINGS_FILE } from "../project/settings.ts";
import { buildSystemOf, buildWithBackend } from "./backend/build.ts";
import type { BuildContext } from "./backend/context.ts";
import { filesAround } from "./backend/files-around.ts";
import { PYPROJECT } from "./backend/pyproject.ts";
import { isSdist } from "./backend/sdist.ts";
import { isPublic } from "./public-files.ts";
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
  const telling = [SETTINGS_FILE, RECORD_FILE, PYPROJECT, "CMakeLists.txt"].filter((name) =>
    existsSync(join(source, name)),
  );
  const files = new Map(telling.map((name) => [name, readFileSync(join(source, name))]));
  if (readSettings(files).sources || isUneditedExport(files)) return false;
  return buildSystemOf(source).declared || existsSync(join(source, "setup.py"));
}

export function readPlainFolder(source: string, { configSettings }: BuildContext, isServed = false): Files {
  const files = readFolder(source, (path) => !isServed || isPublic(source, path));
  if (Object.keys(configSettings).length === 0) return files;
  throw new ProjectError(`-C is for a build back end, and ${source} has no ${PYPROJECT} that names one.`);
}

/**
 * Gives a reader of the files to run, as they are when it is called. A project with its own build is built first, and
 * becomes one that brings its wheel and has nothing to compile.
 */
export async function openSource(
  source: string,
  context: BuildContext,
  { isPublished = false, isServed = false } = {},
): Promise<() => Files> {
  if (!hasOwnBuild(source)) return () => readPlainFolder(source, context, isServed || isPublished);
  const { wheel, sourceFolder } = await buildWithBackend(source, context);
  return () => filesAround(wheel, sourceFolder, { isPublished, isServed, onOutput: context.onOutput });
}

/** The files to publish, for those of the sources that have a build of their own. */
export async function buildOwn(sources: string[], context: BuildContext): Promise<Map<string, Files>> {
  const built = new Map<string, Files>();
  for (const source of sources.filter(hasOwnBuild))
    built.set(source, (await openSource(source, context, { isPublished: true }))());
  return built;
}
