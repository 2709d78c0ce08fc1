import { realpathSync } from "node:fs";
import type { Files } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import type { Lab } from "../../lab/lab.ts";
import type { Platform } from "../../lab/platform.ts";
import { namedBy } from "../../packages/wheel-info.ts";
import type { Project } from "../../project/project.ts";
import type { Pins } from "../../project/releases.ts";
import { WHEELS_FOLDER } from "../../project/wheels.ts";
import type { Build } from "../../toolchain/build.ts";
import { fingerprintOf } from "../../toolchain/fingerprint.ts";
import type { BuildOptions } from "../../workers/compiler-bridge.ts";
import { type BackendBuild, buildWithBackend } from "../backend/build.ts";
import type { BuildContext } from "../backend/context.ts";
import { type Audience, filesAround, sourcesNamedBy } from "../backend/files-around.ts";
import { readLibraryCpp } from "../backend/library-hints.ts";
import { PYPROJECT } from "../backend/pyproject.ts";
import { isPublic } from "../files/public-files.ts";
import { readFolder } from "../files/read-folder.ts";
import { withChosenReleases } from "./chosen-releases.ts";
import { libraryOf } from "./library-folders.ts";

function readPlainFolder(source: string, { configSettings }: BuildContext, isServed = false): Files {
  const files = readFolder(source, (path) => !isServed || isPublic(source, path));
  if (Object.keys(configSettings).length === 0) return files;
  throw new ProjectError(`-C is for a build back end, and ${source} has no ${PYPROJECT} that names one.`);
}

/** A project to run, test or publish, whichever way it is built. */
export interface Source {
  /** Reads the project's files afresh at each call. */
  readFiles(): Files;
  /** Builds the project that was loaded from `readFiles`. */
  build(lab: Lab, project: Project, options?: BuildOptions): Promise<Build>;
  /** The releases that a library's build has used. Any other project names them in its settings. */
  releases?: Pins;
  /** The name of a library's wheel. */
  library?: string;
  /** The platform that the built modules run on, if that is not Pyodide. */
  platform?: Platform;
  /** Reads a library's C++ for the hints. Any other project has its C++ among its files. */
  readLibrary?(): Files;
  /** Whether the build's log is shown unfolded. */
  isVerbose?: boolean;
}

/** The libraries that a command has built, by real path, so that one build serves all the examples of each. */
export type BuiltLibraries = Map<string, BackendBuild>;

/**
 * A library is built as it is opened, since its wheel decides which of its files a run may see. It then is a project
 * that brings that wheel, and so a link to it or a saved copy of it needs no back end. `path` is the library itself, or
 * one of its examples.
 */
async function openLibrary(
  library: string,
  path: string,
  context: BuildContext,
  audience: Audience,
  built: BuiltLibraries,
): Promise<Source> {
  const example = path === library ? undefined : path;
  const key = realpathSync(library);
  context.onInputs?.([key]);
  if (example && !built.has(key)) context.onOutput(`Using the library in ${key}\n`);
  const opened = built.get(key) ?? (await buildWithBackend(library, context));
  built.set(key, opened);
  const { wheel, releases, sourceFolder } = opened;
  return {
    readFiles: () => filesAround(wheel, sourceFolder, { ...audience, example, onOutput: context.onOutput }),
    releases,
    library: namedBy(wheel.name).name,
    readLibrary: () => readLibraryCpp(sourceFolder),
    async build(_, project, { variant } = {}) {
      // A back end has no quick build. Another variant's modules take the place of those in the wheel.
      const { modules, diagnostics } =
        (variant === "inspect") === (context.variant === "inspect")
          ? opened
          : await buildWithBackend(library, { ...context, variant });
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
  built: BuiltLibraries = new Map(),
): Promise<Source> {
  const library = libraryOf(path);
  if (library !== undefined) return openLibrary(library, path, context, audience, built);
  return openByRules(path, context, audience);
}
