import { join } from "node:path";
import type { Pins } from "../../project/releases.ts";
import { atMostTheLimit, type Module } from "../../toolchain/build.ts";
import { type Diagnostic, userPlaceOf } from "../../toolchain/diagnostics.ts";
import { inspectFlags, LIBRARY_FLAGS } from "../../toolchain/flags.ts";
import { checkProbeFits } from "../../toolchain/probe.ts";
import { SYSROOT } from "../../toolchain/sysroot.ts";
import type { Wheel } from "../../toolchain/wheel.ts";
import { preferClang } from "../compilers/fetch-clang.ts";
import { unpackSysroot } from "../compilers/sysroot-folder.ts";
import { adaptToCross } from "./adapt.ts";
import { countOf } from "./build-log.ts";
import { forPyodide } from "./build-requirements.ts";
import { type BuildContext, progressTo } from "./context.ts";
import { writeCrossFiles } from "./cross-files.ts";
import { finishWheel } from "./finish-wheel.ts";
import { BackendFailure, type BuiltWheel, buildWheel, pathNamesOf } from "./hooks.ts";
import { journalOf } from "./journal.ts";
import { keptOrBuilt } from "./kept-build.ts";
import { withKeptWarnings } from "./kept-warnings.ts";
import { failureText } from "./library-hints.ts";
import { retargetNumpy } from "./numpy-headers.ts";
import { withSystemView } from "./system-view.ts";
import { compiledReleases } from "./used-releases.ts";
import { atWorkplace, configSettingsOf, type Workplace } from "./work-folder.ts";

export interface BackendBuild extends Pick<Workplace, "sourceFolder"> {
  wheel: Wheel;
  modules: Module[];
  releases: Pins;
  /** The warnings of what was compiled this time, and for the inspector of the rest too. */
  diagnostics: Diagnostic[];
}

interface Finished extends BackendBuild {
  /** Said each time that the build is used. */
  caveat: string;
}

function summaryOf({ account, files }: BuiltWheel, wheel: Wheel, warnings: Diagnostic[]): string {
  const log =
    warnings.length > 0 ? `, with ${countOf(warnings.length, "warning")} in ${account.logPath}` : "";
  return `Built ${wheel.name.split("-", 2).join(" ")}: ${countOf(files, "file")}${log}\n`;
}

async function buildAt(place: Workplace, context: BuildContext): Promise<Finished> {
  const { host, onOutput, isVerbose } = context;
  const { sourceFolder, work } = place;
  if (!host.nativeTools()) onOutput("Building with the WebAssembly Clang\n");
  const sysroot = await unpackSysroot(host.sdk, host.cacheFolder);
  const pathNames = pathNamesOf(place, [[sysroot, SYSROOT]]);
  const inspectWraps = context.variant === "inspect" ? join(work, "wraps.txt") : undefined;
  const precompiled = join(work, "build/bindlab-precompiled");
  const settings = { sysroot, pathNames, inspectWraps, precompiled, journal: journalOf(work) };
  const built = await withSystemView(place, context, (view) =>
    buildWheel(place, context, {
      pathNames,
      requirements: (requires, environment) => forPyodide(requires, host, environment),
      adapt(system, environment) {
        retargetNumpy(environment.sitePackages);
        const cross = writeCrossFiles(join(work, "cross"), host, environment, { ...settings, view });
        return adaptToCross(system, configSettingsOf(place, context), cross, join(work, "build"));
      },
    }),
  ).catch(async (error: unknown) => {
    if (!(error instanceof BackendFailure)) throw error;
    const { pins, diagnostics } = error.account;
    await context.lab.releases.blame(pins, progressTo(context));
    checkProbeFits(diagnostics, pins.nanobind);
    onOutput(failureText(error.account, sourceFolder, isVerbose));
    throw error;
  });
  const { account } = built;
  const { wheel, modules } = finishWheel(built.wheel, built.stableSince, !!inspectWraps);
  const fresh = account.diagnostics.filter((each) => each.severity === "warning" && userPlaceOf(each));
  const warnings = inspectWraps ? withKeptWarnings(place, atMostTheLimit(fresh)) : fresh;
  const releases = compiledReleases(built, modules, pathNames);
  onOutput(summaryOf(built, wheel, fresh));
  const caveat =
    account.firstError &&
    `bindlab: warning: the build went on without a part that it could not compile\n${failureText(account, sourceFolder)}`;
  return { wheel, modules, releases, diagnostics: atMostTheLimit(warnings), sourceFolder, caveat };
}

/** Has a project's own back end build it for Pyodide. `source` is a folder or an sdist. */
export async function buildWithBackend(source: string, context: BuildContext): Promise<BackendBuild> {
  const { host } = context;
  await preferClang(host, context.lab);
  const { digests } = host.sdk.manifest;
  const tools = [
    host.nativeTools() ?? digests["clang.wasm"],
    digests["sysroot.zip"],
    LIBRARY_FLAGS,
    context.variant === "inspect" && inspectFlags(),
  ];
  const { caveat, ...build } = await atWorkplace(source, tools, context, (place) =>
    keptOrBuilt(place, context, () => buildAt(place, context)),
  );
  context.onOutput(caveat);
  return build;
}
