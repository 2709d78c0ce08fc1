import { existsSync } from "node:fs";
import { join } from "node:path";
import type { Files } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { RECORD_FILE, readRecord, withoutGenerated } from "../exchange/export-record.ts";
import type { Lab } from "../lab/lab.ts";
import type { Platform } from "../lab/platform.ts";
import { namedBy } from "../packages/wheel-info.ts";
import type { Project } from "../project/project.ts";
import type { Pins } from "../project/releases.ts";
import { readSettings, SETTINGS_FILE } from "../project/settings.ts";
import { WHEELS_FOLDER } from "../project/wheels.ts";
import type { Build } from "../toolchain/build.ts";
import { fingerprintOf } from "../toolchain/fingerprint.ts";
import type { BuildOptions } from "../workers/compiler-bridge.ts";
import { buildWithBackend } from "./backend/build.ts";
import type { BuildContext } from "./backend/context.ts";
import { type Audience, filesAround, sourcesNamedBy } from "./backend/files-around.ts";
import { readLibraryCpp } from "./backend/library-hints.ts";
import { PYPROJECT } from "./backend/pyproject.ts";
import { isSdist } from "./backend/sdist.ts";
import { buildSystemOf } from "./backend/work-folder.ts";
import { withChosenReleases } from "./chosen-releases.ts";
import { isPublic } from "./public-files.ts";
import { readFolder } from "./read-folder.ts";
import { readFiles } from "./trees.ts";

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
  const files = readFiles(source, [SETTINGS_FILE, RECORD_FILE, PYPROJECT, "CMakeLists.txt"]);
  if (readSettings(files).sources || isUneditedExport(files)) return false;
  return buildSystemOf(source).declared || existsSync(join(source, "setup.py"));
}

function readPlainFolder(source: string, { configSettings }: BuildContext, isServed = false): Files {
  const files = readFolder(source, (path) => !isServed || isPublic(source, path));
  if (Object.keys(configSettings).length === 0) return files;
  throw new ProjectError(`-C is for a build back end, and ${source} has no ${PYPROJECT} that names one.`);
}

/** A project to run, test or publish, whichever way it is built. */
export interface Source {
  /** As they are when this is called. */
  readFiles(): Files;
  /** For the project that those files make. */
  build(lab: Lab, project: Project, options?: BuildOptions): Promise<Build>;
  /** Those that a library's build has used. Any other project names its own. */
  releases?: Pins;
  /** The name of a library's wheel. */
  library?: string;
  /** Where what it builds can run, if that is not Pyodide. */
  platform?: Platform;
  /** A library's C++, for the hints. Any other project holds its own. */
  readLibrary?(): Files;
  /** Whether its build's log is shown unfolded. */
  isVerbose?: boolean;
}

/**
 * A library is built as it is opened, since its wheel decides which of its files a run may see. It then is a project
 * that brings that wheel, and so a link to it or a saved copy of it needs no back end.
 */
async function openLibrary(path: string, context: BuildContext, audience: Audience): Promise<Source> {
  const opened = await buildWithBackend(path, context);
  const { wheel, releases, sourceFolder } = opened;
  return {
    readFiles: () => filesAround(wheel, sourceFolder, { ...audience, onOutput: context.onOutput }),
    releases,
    library: namedBy(wheel.name).name,
    readLibrary: () => readLibraryCpp(sourceFolder),
    async build(_, project, { variant = "normal" } = {}) {
      // Another variant's modules take the place of those in the wheel.
      const { modules, diagnostics } =
        variant === (context.variant ?? "normal")
          ? opened
          : await buildWithBackend(path, { ...context, variant });
      const sources = sourcesNamedBy(modules, sourceFolder, audience);
      const fingerprint = fingerprintOf(project, [`${WHEELS_FOLDER}/${wheel.name}`]);
      // The back end's log has been printed as it came.
      return { ok: true, modules, sources, diagnostics, log: "", fingerprint };
    },
  };
}

async function openByRules(path: string, context: BuildContext, audience: Audience = {}): Promise<Source> {
  const readAll = () => readPlainFolder(path, context, audience.isServed || audience.isPublished);
  return {
    readFiles: await withChosenReleases(path, readAll, context),
    build: (lab, project, options) => lab.build(project, options),
    isVerbose: context.isVerbose,
  };
}

export async function openSource(
  path: string,
  context: BuildContext,
  audience: Audience = {},
): Promise<Source> {
  if (hasOwnBuild(path)) return openLibrary(path, context, audience);
  return openByRules(path, context, audience);
}
