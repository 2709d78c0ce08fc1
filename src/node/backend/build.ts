import { join } from "node:path";
import type { Pins } from "../../project/releases.ts";
import { atMostTheLimit, type Module } from "../../toolchain/build.ts";
import { type Diagnostic, userPlaceOf } from "../../toolchain/diagnostics.ts";
import { inspectFlags, LIBRARY_FLAGS } from "../../toolchain/flags.ts";
import { checkProbeFits } from "../../toolchain/probe.ts";
import { SYSROOT } from "../../toolchain/sysroot.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { KNOWN_CLANG } from "../compilers/find-clang.ts";
import { unpackSysroot } from "../compilers/sysroot-folder.ts";
import { adaptToCross } from "./adapt.ts";
import { type BuildContext, progressTo } from "./context.ts";
import { writeCrossFiles } from "./cross-files.ts";
import { finishWheel } from "./finish-wheel.ts";
import { BackendFailure, buildWheel, pathNamesOf } from "./hooks.ts";
import { withKeptWarnings } from "./kept-warnings.ts";
import { hintsOnFailure } from "./library-hints.ts";
import { retargetNumpy } from "./numpy-headers.ts";
import { compiledReleases } from "./used-releases.ts";
import { atWorkplace, type Workplace } from "./work-folder.ts";

export interface BackendBuild extends Pick<Workplace, "sourceFolder"> {
  wheel: Wheel;
  modules: Module[];
  releases: Pins;
  /** The warnings of what was compiled this time, and for the inspector of the rest too. */
  diagnostics: Diagnostic[];
}

async function buildAt(place: Workplace, context: BuildContext): Promise<BackendBuild> {
  const { host, configSettings } = context;
  const { sourceFolder, work } = place;
  const sysroot = await unpackSysroot(host.sdk, host.cacheFolder);
  const pathNames = pathNamesOf(place, [[sysroot, SYSROOT]]);
  const inspectWraps = context.variant === "inspect" ? join(work, "wraps.txt") : undefined;
  const built = await buildWheel(
    place,
    context,
    (system, environment) => {
      retargetNumpy(environment.sitePackages);
      const cross = writeCrossFiles(join(work, "cross"), host, environment, {
        sysroot,
        pathNames,
        inspectWraps,
      });
      return adaptToCross(system, configSettings, cross, join(work, "build"));
    },
    pathNames,
  ).catch(async (error: unknown) => {
    if (!(error instanceof BackendFailure)) throw error;
    await context.lab.releases.blame(error.pins, progressTo(context));
    checkProbeFits(error.diagnostics, error.pins.nanobind);
    context.onOutput(hintsOnFailure(error.diagnostics, sourceFolder));
    throw error;
  });
  const { wheel, modules } = finishWheel(built.wheel, built.stableSince, !!inspectWraps);
  const fresh = atMostTheLimit(
    built.diagnostics.filter((each) => each.severity === "warning" && userPlaceOf(each)),
  );
  const warnings = inspectWraps ? withKeptWarnings(place, fresh) : fresh;
  const releases = compiledReleases(built, modules, pathNames);
  return { wheel, modules, releases, diagnostics: atMostTheLimit(warnings), sourceFolder };
}

/** Has a project's own back end build it for Pyodide. `source` is a folder or an sdist. */
export async function buildWithBackend(source: string, context: BuildContext): Promise<BackendBuild> {
  const { host, onOutput } = context;
  if (!host.nativeTools()) {
    onOutput(
      `Building with the WebAssembly Clang. A native Clang ${KNOWN_CLANG} is several times as fast: see "bindlab doctor".\n`,
    );
  }
  const { digests } = host.sdk.manifest;
  const tools = [
    host.nativeTools() ?? digests["clang.wasm"],
    digests["sysroot.zip"],
    LIBRARY_FLAGS,
    context.variant === "inspect" && inspectFlags(),
  ];
  return atWorkplace(source, tools, context, (place) => buildAt(place, context));
}
