/** Calls a project's back end, in an environment that holds what its build requires. */

import { cpSync, mkdirSync, readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import { stripVTControlCharacters } from "node:util";
import { PROJECT_ROOT } from "../../base/files.ts";
import type { Pins } from "../../project/releases.ts";
import { type Diagnostic, parseDiagnostics } from "../../toolchain/diagnostics.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { runProgram } from "../compilers/programs.ts";
import { type PathNames, withPathNames } from "../cross/path-names.ts";
import { EXIT, Exit } from "../exit.ts";
import { ROOT } from "../folders.ts";
import { LogFolder } from "../log-folder.ts";
import type { Adapted } from "./adapt.ts";
import type { BuildContext } from "./context.ts";
import { VirtualEnvironment } from "./environment.ts";
import type { BuildSystem } from "./pyproject.ts";
import { ReleaseOverrides } from "./release-overrides.ts";
import { buildSystemOf, type Workplace } from "./work-folder.ts";

export class BackendFailure extends Exit {
  constructor(
    message: string,
    readonly diagnostics: Diagnostic[],
    /** The releases that were chosen for it. */
    readonly pins: Pins,
  ) {
    super(EXIT.buildFailed, message);
  }
}

export interface BuiltWheel extends Pick<Adapted, "stableSince"> {
  wheel: Wheel;
  environment: VirtualEnvironment;
  overrides: ReleaseOverrides;
  /** Of what was compiled this time. */
  diagnostics: Diagnostic[];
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

/** `adapt` is asked anew for each hook, since it names programs that the first may have asked for. */
export async function buildWheel(
  place: Workplace,
  context: BuildContext,
  adapt: (system: BuildSystem, environment: VirtualEnvironment) => Adapted,
  pathNames = pathNamesOf(place),
): Promise<BuiltWheel> {
  const { sourceFolder, work } = place;
  const system = buildSystemOf(sourceFolder);
  const { backend, backendPath } = system;
  const overrides = await ReleaseOverrides.open(place, context);
  const environment = await VirtualEnvironment.open(join(work, "env"), context);
  const { sitePackages } = environment;
  cpSync(join(ROOT, "python/_bindlab_cross"), join(sitePackages, "_bindlab_cross"), { recursive: true });
  cpSync(join(ROOT, "python/_bindlab_cross/activate.pth"), join(sitePackages, "bindlab.pth"));
  const [out, answer] = [join(work, "wheel"), join(work, "answer.json")];
  let log = "";
  const withPaths = (text: string) => withPathNames(text, join(work, "build"), pathNames);
  const diagnostics = () => parseDiagnostics(withPaths(stripVTControlCharacters(log)), new Map());
  const folder = new LogFolder((text) => context.onOutput(text), withPaths);

  async function call<R>(hook: string, ...args: string[]): Promise<{ result: R; stableSince?: string }> {
    const { variables, configSettings, stableSince } = adapt(system, environment);
    const request = JSON.stringify({
      backend,
      backendPath,
      hook,
      arguments: [...args, configSettings],
      answer,
    });
    const { ok } = await runProgram([environment.python, "-u", "-m", "_bindlab_cross.hooks", request], {
      cwd: sourceFolder,
      // An sdist that asks git for its version must not find a repository that holds the cache.
      env: { ...variables, GIT_CEILING_DIRECTORIES: work },
      onOutput(text) {
        log += text;
        if (context.isVerbose) context.onOutput(text);
        else folder.write(text);
      },
    });
    folder.end();
    if (ok) return { result: JSON.parse(readFileSync(answer, "utf8")), stableSince };
    const found = diagnostics();
    // CMake and Python have their own ways to word an error.
    const message = /^CMake Error.*\n(?: .*\n)*|^\w*Error: .*/m.exec(log)?.[0].replace(/\s+/g, " ").trim();
    if (message && !found.some(({ severity }) => severity === "error"))
      found.push({ severity: "error", message, notes: [] });
    throw new BackendFailure(`the build failed, in ${backend}`, found, overrides.pins);
  }

  await environment.install(overrides.applyTo(system.requires));
  const { result: further } = await call<string[] | null>("get_requires_for_build_wheel");
  await environment.install(overrides.applyTo(further ?? []));
  overrides.checkApplied();
  rmSync(out, { recursive: true, force: true });
  mkdirSync(out);
  const { result: name, stableSince } = await call<string | null>("build_wheel", out);
  if (!name) throw new Exit(EXIT.badCall, `${backend} is not a build back end: it has no build_wheel`);
  const wheel = { name, bytes: readFileSync(join(out, name)) };
  return { wheel, stableSince, environment, overrides, diagnostics: diagnostics() };
}
