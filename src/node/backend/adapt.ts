import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import type { ConfigSettings } from "../../project/config-settings.ts";
import { PYTHON_TAG } from "../../project/platform.ts";
import type { CrossFiles } from "./cross-files.ts";
import { type BuildSystem, usesBackend } from "./pyproject.ts";

export interface Adapted {
  configSettings: ConfigSettings;
  variables: NodeJS.ProcessEnv;
  /** The oldest Python, as `cp312`, whose stable ABI the project asks for. */
  stableSince?: string;
}

const listOf = (value: string | string[] = []): string[] => [value].flat();

const usesMeson = (system: BuildSystem): boolean => usesBackend(system, "mesonpy", "meson-python");
const usesScikitBuild = (system: BuildSystem): boolean =>
  usesBackend(system, "scikit_build_core.build", "scikit-build-core");

/** Has a back end build in `folder`, so that a second build is quick and the user's own build folder is left alone. */
export function inBuildFolder(
  system: BuildSystem,
  given: ConfigSettings,
  variables: NodeJS.ProcessEnv,
  folder: string,
): Adapted {
  if (usesMeson(system) || usesScikitBuild(system)) {
    const hasOwn = Object.keys(given).some((key) => /^(skbuild\.)?build-?dir$/.test(key));
    return { variables, configSettings: hasOwn ? given : { ...given, "build-dir": folder } };
  }
  // setuptools does not notice a changed header or a removed file, so it starts afresh.
  rmSync(folder, { recursive: true, force: true });
  const extra = join(folder, "..", "setuptools.cfg");
  writeFileSync(extra, `[build]\nbuild_base = ${folder.replaceAll("%", "%%")}\n`);
  return { variables: { DIST_EXTRA_CONFIG: extra, ...variables }, configSettings: given };
}

/** What each back end has to be told besides, to build for Pyodide. */
export function adaptToCross(
  system: BuildSystem,
  given: ConfigSettings,
  cross: CrossFiles,
  folder: string,
): Adapted {
  const { variables, configSettings } = inBuildFolder(system, given, cross.variables, folder);
  if (usesMeson(system)) {
    // First, so that a cross file of the user's can change it.
    const setup = [`--cross-file=${cross.mesonCrossFile}`, ...listOf(given["setup-args"])];
    // It would name the Python which runs it.
    const stableSince = system.limitedApi ? PYTHON_TAG : undefined;
    return { variables, configSettings: { ...configSettings, "setup-args": setup }, stableSince };
  }

  const api = listOf(given["wheel.py-api"] ?? given["skbuild.wheel.py-api"]).at(-1) ?? system.pythonApi;
  const [stableSince, minor] = /^cp3(\d+)(?=\.|$)/.exec(api ?? "") ?? [];
  if (!usesScikitBuild(system) || !stableSince || Number(minor) > Number(PYTHON_TAG.slice("cp3".length)))
    return { variables, configSettings };
  // It would pass over a stable ABI that is newer than the Python which runs it.
  const stable = ["SOABI=abi3", "SABI_COMPONENT=Development.SABIModule", `SABI_VERSION=3.${minor}`];
  const CMAKE_ARGS = [...stable.map((value) => `-DSKBUILD_${value}`), variables.CMAKE_ARGS ?? ""].join(" ");
  return { variables: { ...variables, CMAKE_ARGS }, configSettings, stableSince };
}
