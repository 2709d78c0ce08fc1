/** A project that the host's compiler builds, for the host's Python. */

import { existsSync, readFileSync, realpathSync, rmSync } from "node:fs";
import { delimiter, join } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import { keyOf } from "../../base/digest.ts";
import { type Files, isPython, sameBytes } from "../../base/files.ts";
import { nativeProjectOf } from "../../exchange/native-export.ts";
import { withoutModules } from "../../lab/lab.ts";
import { namedBy } from "../../packages/wheel-info.ts";
import type { Project } from "../../project/project.ts";
import { shippedFiles } from "../../project/python-layout.ts";
import { SETTINGS_FILE } from "../../project/settings.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { inBuildFolder } from "../backend/adapt.ts";
import type { BuildContext } from "../backend/context.ts";
import { withoutHostPackages } from "../backend/environment.ts";
import { filesAround } from "../backend/files-around.ts";
import { BackendFailure, type BuiltWheel, buildWheel } from "../backend/hooks.ts";
import { failureText, readLibraryCpp } from "../backend/library-hints.ts";
import { installedReleases } from "../backend/used-releases.ts";
import { atWorkplace, configSettingsOf, inWorkFolder, type Workplace } from "../backend/work-folder.ts";
import { readTree, writeTree } from "../files/trees.ts";
import { writeWhole } from "../files/write-whole.ts";
import { EXIT, Exit } from "../host/exit.ts";
import { libraryOf } from "../sources/library-folders.ts";
import { openSource, type Source } from "../sources/source.ts";
import { builtAgent } from "./agent/build.ts";
import { flagsFor, sanitizerVariables, writeCompilerScripts } from "./compiler-scripts.ts";
import { onHost } from "./platform.ts";
import { findHostTools, type HostTools } from "./prerequisites.ts";

const isInspected = ({ variant }: BuildContext): boolean => variant === "inspect";

const identityOf = (tools: HostTools, context: BuildContext) => [
  ...["native", tools, process.env.CC, process.env.CXX],
  flagsFor(tools, isInspected(context)),
];

const building = ({ compiler, pythonVersion }: HostTools): string =>
  `Building natively, for Python ${pythonVersion} with ${compiler}`;

/** `isOwnCode` says that the build has no prebuilt library, and no step that imports a module. */
function buildOnHost(
  place: Workplace,
  tools: HostTools,
  context: BuildContext,
  isOwnCode: boolean,
): Promise<BuiltWheel> {
  // A vector's spare capacity can be checked only if all the code that changes the vector marks it.
  const vectors = isInspected(context) && isOwnCode ? ["-D_GLIBCXX_SANITIZE_VECTOR"] : [];
  const flags = [...flagsFor(tools, isInspected(context)), ...vectors];
  const own = {
    ...(process.platform === "linux" && writeCompilerScripts(join(place.work, "compilers"), tools, flags)),
    ...(isInspected(context) && !isOwnCode && sanitizerVariables(tools)),
  };
  return buildWheel(place, context, {
    isNative: true,
    adapt(system, { bin, folder }) {
      const inherited = withoutHostPackages(process.env);
      const variables = {
        ...inherited,
        ...own,
        PATH: [bin, inherited.PATH].join(delimiter),
        VIRTUAL_ENV: folder,
      };
      return inBuildFolder(system, configSettingsOf(place, context), variables, join(place.work, "build"));
    },
  });
}

/** A file that has not changed keeps its time, which is how the build knows. */
function updateTree(folder: string, files: Files): void {
  const present = existsSync(folder) ? readTree(folder) : new Map();
  for (const path of present.keys()) if (!files.has(path)) rmSync(join(folder, path));
  writeTree(folder, new Map([...files].filter(([path, bytes]) => !sameBytes(present.get(path), bytes))));
}

/** Builds what the exported zip holds, unless nothing but the script, the tests or their packages has changed. */
async function buildExport(
  work: string,
  project: Project,
  tools: HostTools,
  context: BuildContext,
  onStart: () => void,
): Promise<Wheel> {
  const files = nativeProjectOf(project, context.host.sdk.manifest.versions);
  const [stamp, sourceFolder] = [join(work, "built"), join(work, "source")];
  const compiled = [...files].filter(([path]) => !isPython(path) && path !== SETTINGS_FILE);
  const releases = (await context.lab.releases.of(project)).map(({ digest }) => digest);
  const digest = keyOf(compiled, shippedFiles(project.files), releases);
  const [builtFrom, name = ""] = readIfThere(stamp)?.split(" ") ?? [];
  const kept = join(work, "wheel", name);
  if (builtFrom === digest && existsSync(kept)) return { name, bytes: readFileSync(kept) };

  onStart();
  rmSync(stamp, { force: true });
  updateTree(sourceFolder, new Map([...files].filter(([path]) => path !== SETTINGS_FILE)));
  const { wheel } = await buildOnHost({ sourceFolder, work }, tools, context, true);
  writeWhole(stamp, `${digest} ${wheel.name}`);
  return wheel;
}

async function openByRules(path: string, tools: HostTools, context: BuildContext): Promise<Source> {
  const { readFiles } = await openSource(path, context);
  let wheel: Wheel | undefined;
  let sourceFolder = "";
  return {
    readFiles,
    platform: onHost(context, tools, () => ({ wheel, sourceFolder, hasAddOns: true })),
    async build(lab, project, options) {
      if (project.modules.length === 0) return withoutModules(project);
      await lab.releases.of(project, options);
      let log = "";
      const onOutput = (text: string) => {
        if (context.isVerbose) context.onOutput(text);
        else log += text;
      };
      // The build declares only the libraries that have a module.
      const pins = Object.fromEntries(
        project.modules.map(({ library }) => [library, project.releases[library]]),
      );
      const quiet = { ...context, pins, onOutput, onStep: undefined };
      try {
        wheel = await inWorkFolder(path, [realpathSync(path), identityOf(tools, context)], quiet, (work) => {
          sourceFolder = join(work, "source");
          return buildExport(work, project, tools, quiet, () => options?.onProgress?.(building(tools)));
        });
        return withoutModules(project);
      } catch (error) {
        if (!(error instanceof BackendFailure)) {
          context.onOutput(log);
          throw error;
        }
        // The hints know Clang's words, and a mistake is nearly always one for both compilers.
        const ours = await lab.build(project, { signal: options?.signal }).catch(() => undefined);
        const { diagnostics, shownError, logPath } = error.account;
        log += `${context.isVerbose ? "" : shownError}The whole log is in ${logPath}\n`;
        return { ok: false, log, diagnostics: ours?.ok === false ? ours.diagnostics : diagnostics };
      }
    },
  };
}

async function openLibrary(
  library: string,
  path: string,
  tools: HostTools,
  context: BuildContext,
): Promise<Source> {
  const example = path === library ? undefined : path;
  context.onInputs?.([library]);
  context.onOutput(`${building(tools)}\n`);
  const { wheel, releases, sourceFolder } = await atWorkplace(
    library,
    identityOf(tools, context),
    context,
    async (place) => {
      const built = await buildOnHost(place, tools, context, false).catch((error: unknown) => {
        if (error instanceof BackendFailure)
          context.onOutput(failureText(error.account, place.sourceFolder, context.isVerbose));
        throw error;
      });
      return { ...place, wheel: built.wheel, releases: installedReleases(built) };
    },
  );
  // A project can bring only wheels that Pyodide could install too, so this one goes without its tag.
  const name = `${wheel.name.split("-", 2).join("-")}-py3-none-any.whl`;
  return {
    readFiles: () => filesAround({ ...wheel, name }, sourceFolder, { example, onOutput: context.onOutput }),
    releases,
    library: namedBy(name).name,
    readLibrary: () => readLibraryCpp(sourceFolder),
    platform: onHost(context, tools, () => ({ wheel: undefined, sourceFolder, hasAddOns: false })),
    build: async (_, project) => withoutModules(project),
  };
}

export async function openNatively(path: string, context: BuildContext): Promise<Source> {
  const search = findHostTools();
  if (!search.ok) throw new Exit(EXIT.badCall, `for --native, ${search.reason}`);
  // A machine that cannot inspect is told so before the build.
  if (isInspected(context)) {
    await builtAgent(context.host.cacheFolder, "--native", () => context.onStep?.("Building the agent"));
    sanitizerVariables(search);
  }
  const library = libraryOf(path);
  return library === undefined
    ? openByRules(path, search, context)
    : openLibrary(library, path, search, context);
}
