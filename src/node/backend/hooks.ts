/** Calls a project's back end, in an environment that holds what its build requires. */

import { cpSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { availableParallelism } from "node:os";
import { join } from "node:path";
import { PROJECT_ROOT } from "../../base/files.ts";
import type { Pins } from "../../project/releases.ts";
import { type Diagnostic, parseDiagnostics } from "../../toolchain/diagnostics.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { runProgram } from "../compilers/programs.ts";
import { type PathNames, withPathNames } from "../cross/path-names.ts";
import { EXIT, Exit } from "../host/exit.ts";
import { ROOT } from "../host/folders.ts";
import { foldedLog } from "../terminal/fold-log.ts";
import type { Adapted } from "./adapt.ts";
import { BuildLog } from "./build-log.ts";
import type { BuildContext } from "./context.ts";
import { VirtualEnvironment } from "./environment.ts";
import { firstError, hasFailedCommand } from "./first-error.ts";
import type { BuildSystem } from "./pyproject.ts";
import { ReleaseOverrides } from "./release-overrides.ts";
import { buildSystemOf, unlessKilled, type Workplace } from "./work-folder.ts";
import { notingWrites } from "./written-files.ts";

/** What is known of a back end's work. */
export interface Account {
  /** Of what was compiled this time. */
  diagnostics: Diagnostic[];
  /** As the log has it. It is empty if nothing failed. */
  firstError: string;
  /** That error as the user is shown it. */
  shownError: string;
  logPath: string;
  /** The releases that were chosen for it. */
  pins: Pins;
  /** As the project wrote them. */
  requires: string[];
  sitePackages: string;
  isNative?: boolean;
}

export class BackendFailure extends Exit {
  constructor(
    message: string,
    readonly account: Account,
  ) {
    super(EXIT.buildFailed, message);
  }
}

export interface BuiltWheel extends Pick<Adapted, "stableSince"> {
  wheel: Wheel;
  environment: VirtualEnvironment;
  overrides: ReleaseOverrides;
  account: Account;
  /** How many were built this time. */
  files: number;
}

/** How a build is made for its platform. */
export interface Target {
  /** Asked anew for each hook, since it names programs that the first may have asked for. */
  adapt(system: BuildSystem, environment: VirtualEnvironment): Adapted;
  /** Gives what to install for a list of build requirements. */
  requirements?(requires: string[], environment: VirtualEnvironment): string[];
  pathNames?: PathNames;
  isNative?: boolean;
}

/** What a compiler's messages and line tables call the folders of a build. */
export function pathNamesOf({ sourceFolder, work }: Workplace, others: PathNames = []): PathNames {
  const names: PathNames = [
    ...others,
    [work, "/cache"],
    // What the build generates is the library's code too. No project holds a folder of this name.
    [join(work, "build"), `${PROJECT_ROOT}/build`],
    [sourceFolder, PROJECT_ROOT],
  ];
  return names.sort(([a], [b]) => a.length - b.length);
}

function accountOf(log: BuildLog, hasFailed: boolean, withPaths: (text: string) => string) {
  const diagnostics = parseDiagnostics(withPaths(log.text), new Map());
  const error = hasFailed || hasFailedCommand(log.text) ? firstError(log.text) : "";
  // CMake and Python have their own ways to word an error.
  if (hasFailed && !diagnostics.some(({ severity }) => severity === "error"))
    diagnostics.push({ severity: "error", message: error.replace(/\s+/g, " ").trim(), notes: [] });
  return { diagnostics, firstError: error, shownError: foldedLog(error, withPaths), logPath: log.path };
}

async function callHooks(place: Workplace, context: BuildContext, target: Target): Promise<BuiltWheel> {
  const { sourceFolder, work } = place;
  const { adapt, requirements = (all) => all, pathNames = pathNamesOf(place) } = target;
  const system = buildSystemOf(sourceFolder);
  const { backend, backendPath } = system;
  const overrides = await ReleaseOverrides.open(place, context);
  const environment = await VirtualEnvironment.open(join(work, "env"), context);
  const { sitePackages } = environment;
  cpSync(join(ROOT, "python/_bindlab_cross"), join(sitePackages, "_bindlab_cross"), { recursive: true });
  cpSync(join(ROOT, "python/_bindlab_cross/activate.pth"), join(sitePackages, "bindlab.pth"));
  const [out, answer] = [join(work, "wheel"), join(work, "answer.json")];
  const [log, cores] = [new BuildLog(work, context), availableParallelism()];
  const requires: string[] = [];
  const account = (hasFailed: boolean): Account => ({
    ...accountOf(log, hasFailed, (text) => withPathNames(text, join(work, "build"), pathNames)),
    ...{ pins: overrides.pins, requires, sitePackages, isNative: target.isNative },
  });

  async function call<R>(hook: string, ...args: string[]): Promise<{ result: R; stableSince?: string }> {
    const { variables, configSettings, stableSince } = adapt(system, environment);
    const request = { backend, backendPath, hook, arguments: [...args, configSettings], answer, cores };
    const command = [environment.python, "-u", "-m", "_bindlab_cross.hooks", JSON.stringify(request)];
    log.step("Configuring");
    const { ok } = await runProgram(command, {
      cwd: sourceFolder,
      // An sdist that asks git for its version must not find a repository that holds the cache.
      env: { CMAKE_BUILD_PARALLEL_LEVEL: String(cores), ...variables, GIT_CEILING_DIRECTORIES: work },
      opensStreams: true,
      onOutput: (text) => log.write(text),
    });
    log.end();
    if (ok) return { result: JSON.parse(readFileSync(answer, "utf8")), stableSince };
    throw new BackendFailure(`the build failed, in ${backend}`, account(true));
  }

  function install(written: string[]): Promise<void> {
    requires.push(...written);
    return environment.install(overrides.applyTo(requirements(written, environment)));
  }

  await install(system.requires);
  const { result: further } = await call<string[] | null>("get_requires_for_build_wheel");
  await install(further ?? []);
  overrides.checkApplied();
  rmSync(out, { recursive: true, force: true });
  mkdirSync(out);
  const { result: name, stableSince } = await call<string | null>("build_wheel", out);
  if (!name) throw new Exit(EXIT.badCall, `${backend} is not a build back end: it has no build_wheel`);
  const wheel = { name, bytes: readFileSync(join(out, name)) };
  return { wheel, stableSince, environment, overrides, account: account(false), files: log.files };
}

export const buildWheel = (place: Workplace, context: BuildContext, target: Target): Promise<BuiltWheel> =>
  unlessKilled(place, context.host.cacheFolder, () =>
    notingWrites(place, context.host.cache, () => callHooks(place, context, target)),
  ).finally(() => context.onStep?.(""));
