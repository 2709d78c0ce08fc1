import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PYTHON_TAG } from "../../project/platform.ts";
import type { CrossFiles } from "./cross-files.ts";
import { type BuildSystem, type ConfigSettings, usesBackend } from "./pyproject.ts";

export interface Adapted {
  configSettings: ConfigSettings;
  variables: NodeJS.ProcessEnv;
  /** The oldest Python, as `cp312`, whose stable ABI the project asks for. */
  stableSince?: string;
}

const listOf = (value: string | string[] = []): string[] => [value].flat();

/**
 * What each back end has to be told. Each builds in `folder`, so that a second build is quick and the user's own
 * native build folder is left alone.
 */
export function adapt(
  system: BuildSystem,
  given: ConfigSettings,
  cross: CrossFiles,
  folder: string,
): Adapted {
  const { variables } = cross;
  const buildDir: ConfigSettings = Object.keys(given).some((key) => /^(skbuild\.)?build-?dir$/.test(key))
    ? {}
    : { "build-dir": folder };

  if (usesBackend(system, "mesonpy", "meson-python")) {
    // First, so that a cross file of the user's can change it.
    const setup = [`--cross-file=${cross.mesonCrossFile}`, ...listOf(given["setup-args"])];
    // It would name the Python which runs it.
    const stableSince = system.limitedApi ? PYTHON_TAG : undefined;
    return { variables, configSettings: { ...given, ...buildDir, "setup-args": setup }, stableSince };
  }

  if (usesBackend(system, "scikit_build_core.build", "scikit-build-core")) {
    const configSettings = { ...given, ...buildDir };
    const api = listOf(given["wheel.py-api"] ?? given["skbuild.wheel.py-api"]).at(-1) ?? system.pythonApi;
    const [stableSince, minor] = /^cp3(\d+)(?=\.|$)/.exec(api ?? "") ?? [];
    if (!stableSince || Number(minor) > Number(PYTHON_TAG.slice("cp3".length)))
      return { variables, configSettings };
    // It would pass over a stable ABI that is newer than the Python which runs it.
    const stable = ["SOABI=abi3", "SABI_COMPONENT=Development.SABIModule", `SABI_VERSION=3.${minor}`];
    const CMAKE_ARGS = [...stable.map((value) => `-DSKBUILD_${value}`), variables.CMAKE_ARGS ?? ""].join(" ");
    return { variables: { ...variables, CMAKE_ARGS }, configSettings, stableSince };
  }

  // setuptools does not notice a changed header or a removed file, so it starts afresh.
  rmSync(folder, { recursive: true, force: true });
  const extra = join(folder, "..", "setuptools.cfg");
  writeFileSync(extra, `[build]\nbuild_base = ${folder.replaceAll("%", "%%")}\n`);
  return { variables: { DIST_EXTRA_CONFIG: extra, ...variables }, configSettings: given };
}
