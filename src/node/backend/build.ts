import { createHash } from "node:crypto";
import { existsSync, mkdirSync, readFileSync, realpathSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { readIfThere, withLock } from "../../../scripts/lock.js";
import { keyOf } from "../../base/digest.ts";
import { PROJECT_ROOT } from "../../base/files.ts";
import { decodeText } from "../../base/text.ts";
import { atMostTheLimit, type Module } from "../../toolchain/build.ts";
import { type Diagnostic, parseDiagnostics, userPlaceOf } from "../../toolchain/diagnostics.ts";
import { LIBRARY_FLAGS } from "../../toolchain/flags.ts";
import { SYSROOT } from "../../toolchain/sysroot.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { KNOWN_CLANG } from "../compilers/find-clang.ts";
import { runProgram } from "../compilers/programs.ts";
import { unpackSysroot } from "../compilers/sysroot-folder.ts";
import { type PathNames, withPathNames } from "../cross/path-names.ts";
import { EXIT, Exit } from "../exit.ts";
import { readFolder } from "../read-folder.ts";
import { hasRoom, scratchFolder } from "../scratch.ts";
import { adapt } from "./adapt.ts";
import type { BuildContext } from "./context.ts";
import { writeCrossFiles } from "./cross-files.ts";
import { BuildEnvironment } from "./environment.ts";
import { finishWheel } from "./finish-wheel.ts";
import { type BuildSystem, PYPROJECT, readBuildSystem } from "./pyproject.ts";
import { unpackSdist } from "./sdist.ts";

// CMake and Meson read these only when they first configure.
const BUILD_VARIABLES = /^((C|CXX|CPP|LD)FLAGS|CMAKE_\w+|SKBUILD_\w+)$/;

const CONFIGURATION =
  /(^|\/)(pyproject\.toml|CMakeLists\.txt|[^/]+\.cmake|meson\.(build|options)|meson_options\.txt)$/;

export interface BackendBuild {
  wheel: Wheel;
  modules: Module[];
  /** The warnings of what was compiled this time. */
  diagnostics: Diagnostic[];
  /** The project's folder, or where its sdist was unpacked. */
  sourceFolder: string;
}

export const buildSystemOf = (folder: string): BuildSystem =>
  readBuildSystem(
    existsSync(join(folder, PYPROJECT)) ? decodeText(readFileSync(join(folder, PYPROJECT))) : "",
  );

/** One for each project and way to build it. */
function workFolderOf(source: string, identity: unknown, { host, configSettings }: BuildContext): string {
  const variables = Object.entries(process.env)
    .filter(([name]) => BUILD_VARIABLES.test(name))
    .sort();
  const { digests, versions } = host.sdk.manifest;
  const tools = [
    host.nativeTools() ?? digests["clang.wasm"],
    digests["sysroot.zip"],
    versions.bindlab,
    LIBRARY_FLAGS,
  ];
  const name = `${basename(source).replace(/[^\w.-]/g, "_")}-${keyOf(identity, tools, configSettings, variables).slice(0, 12)}`;
  const folder = join(host.cacheFolder, "builds", name);
  return hasRoom(folder) ? realpathSync(folder) : scratchFolder(host.cacheFolder).path;
}

/** CMake and Meson remember an option that the project has since dropped, or given another default. */
function forgetChangedConfiguration(sourceFolder: string, work: string): void {
  const stamp = join(work, "configuration");
  const digest = keyOf(readFolder(sourceFolder, (path) => CONFIGURATION.test(path)));
  if (readIfThere(stamp) !== digest) rmSync(join(work, "build"), { recursive: true, force: true });
  writeFileSync(stamp, digest);
}

function pathNamesOf(sourceFolder: string, work: string, sysroot: string): PathNames {
  const names: PathNames = [
    [sysroot, SYSROOT],
    [work, "/cache"],
    // What the build generates is the library's code too. No project holds a folder of this name.
    [join(work, "build"), `${PROJECT_ROOT}/build`],
    [sourceFolder, PROJECT_ROOT],
  ];
  return names.sort(([a], [b]) => a.length - b.length);
}

async function runBackend(sourceFolder: string, work: string, context: BuildContext): Promise<BackendBuild> {
  const { host, onOutput } = context;
  const sysroot = await unpackSysroot(host.sdk, host.cacheFolder);
  const pathNames = pathNamesOf(sourceFolder, work, sysroot);
  let log = "";
  const system = buildSystemOf(sourceFolder);
  const environment = await BuildEnvironment.open(join(work, "env"), context);
  const [out, answer] = [join(work, "wheel"), join(work, "answer.json")];

  async function call<R>(hook: string, ...args: string[]): Promise<{ result: R; stableSince?: string }> {
    // Anew for each hook, since it names programs that the first may have asked for.
    const cross = writeCrossFiles(join(work, "cross"), host, environment, { sysroot, pathNames });
    const { variables, configSettings, stableSince } = adapt(
      system,
      context.configSettings,
      cross,
      join(work, "build"),
    );
    const { backend, backendPath } = system;
    const request = JSON.stringify({
      backend,
      backendPath,
      hook,
      arguments: [...args, configSettings],
      answer,
    });
    const command = [environment.python, "-u", "-m", "_bindlab_cross.hooks", request];
    const { ok } = await runProgram(command, {
      cwd: sourceFolder,
      // An sdist that asks git for its version must not find a repository that holds the cache.
      env: { ...variables, GIT_CEILING_DIRECTORIES: work },
      onOutput(text) {
        log += text;
        onOutput(text);
      },
    });
    if (!ok) throw new Exit(EXIT.buildFailed, `the build failed, in ${backend}`);
    return { result: JSON.parse(readFileSync(answer, "utf8")), stableSince };
  }

  await environment.install(system.requires);
  await environment.install((await call<string[] | null>("get_requires_for_build_wheel")).result ?? []);
  rmSync(out, { recursive: true, force: true });
  mkdirSync(out);
  const { result: name, stableSince } = await call<string | null>("build_wheel", out);
  if (!name) throw new Exit(EXIT.badCall, `${system.backend} is not a build back end: it has no build_wheel`);
  const named = withPathNames(stripVTControlCharacters(log), join(work, "build"), pathNames);
  return {
    ...finishWheel({ name, bytes: readFileSync(join(out, name)) }, stableSince),
    diagnostics: atMostTheLimit(
      parseDiagnostics(named, new Map()).filter((each) => each.severity === "warning" && userPlaceOf(each)),
    ),
    sourceFolder,
  };
}

/** Has a project's own back end build it for Pyodide. `source` is a folder or an sdist. */
export async function buildWithBackend(source: string, context: BuildContext): Promise<BackendBuild> {
  if (process.platform === "win32")
    throw new Exit(EXIT.badCall, "a project's own build needs Linux, macOS or WSL");
  if (!context.host.nativeTools()) {
    context.onOutput(
      `Building with the WebAssembly Clang. A native Clang ${KNOWN_CLANG} is several times as fast: see "bindlab doctor".\n`,
    );
  }
  const path = realpathSync(source);
  const isFolder = statSync(path).isDirectory();
  const identity = isFolder
    ? [path, buildSystemOf(path).requires]
    : createHash("sha256").update(readFileSync(path)).digest("hex");
  const work = workFolderOf(path, identity, context);
  const sourceFolder = isFolder ? path : join(work, "source");
  return withLock(join(work, "lock"), async () => {
    if (isFolder) forgetChangedConfiguration(sourceFolder, work);
    else await unpackSdist(source, sourceFolder);
    return runBackend(sourceFolder, work, context);
  });
}
