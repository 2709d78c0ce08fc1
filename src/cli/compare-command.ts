import { ProjectError } from "../base/problem.ts";
import { type Comparison, compare, type Plan, type Setup, tryingText } from "../lab/compare/comparison.ts";
import { COMPARED_TESTS, type Result, resultOfFailedBuild, resultOfRun } from "../lab/compare/result.ts";
import type { Lab } from "../lab/lab.ts";
import type { Start } from "../lab/platform.ts";
import { type BuildContext, progressTo } from "../node/backend/context.ts";
import { BackendFailure } from "../node/backend/hooks.ts";
import { EXIT } from "../node/host/exit.ts";
import { outputMegabytes } from "../node/host/limits.ts";
import { withoutRunFolder } from "../node/native/run-folder.ts";
import { progress } from "../node/terminal/build-messages.ts";
import { packageProgressListener } from "../node/terminal/supply-messages.ts";
import { checkSupported } from "../packages/releases.ts";
import { isTest, SCRIPT } from "../project/file-roles.ts";
import { isCheckout, LIBRARIES, type Pins, pinsIn } from "../project/releases.ts";
import { comparisonText } from "./comparison-text.ts";
import { type Opened, type OpenOptions, openProject } from "./open-project.ts";
import { listedReleases, type ReleaseLists } from "./release-options.ts";

export interface CompareOptions extends OpenOptions, ReleaseLists {
  timeout?: number;
  tests?: boolean;
  inspect?: boolean;
  json?: boolean;
}

// Each run's output is kept in memory, as text.
const MOST_OUTPUT_MB = 64;

async function planOf(lab: Lab, options: CompareOptions): Promise<Plan> {
  const bisect = LIBRARIES.some((library) => options[library]?.some((item) => typeof item !== "string"));
  let releases: Pins[] = [{}];
  let varying = 0;
  for (const library of LIBRARIES) {
    const listed = await listedReleases(lab, library, options);
    for (const wanted of listed) if (!isCheckout(wanted)) checkSupported(library, wanted);
    if (listed.length > 1) varying++;
    if (listed.length > 0)
      releases = releases.flatMap((pins) => listed.map((wanted) => ({ ...pins, [library]: wanted })));
  }
  if (bisect && varying > 1)
    throw new ProjectError("A range is bisected in one library. Name a single release of the other.");
  if (releases.length < 2 && !options.native) {
    throw new ProjectError(
      "There is nothing to compare. Name two releases, as in --nanobind 2.9.2,3.1.0 or --nanobind 2.4.0..3.1.0, or add --native.",
    );
  }
  return { releases, bisect: bisect && releases.length > 1, natively: !!options.native };
}

function startOf({ project, script }: Opened, pytestArgs: string[], options: CompareOptions): Start {
  const hasOnlyTests =
    !options.script && !project.files.has(SCRIPT) && [...project.files.keys()].some(isTest);
  if (!options.tests && !hasOnlyTests && pytestArgs.length === 0) return { script };
  return { pytest: [...COMPARED_TESTS, ...pytestArgs] };
}

function asJson({ groups, changes, skipped, unavailable }: Comparison): string {
  const runOf = ({ releases, isNative }: Setup) => ({
    ...releases,
    platform: isNative ? "native" : "pyodide",
  });
  const printed = groups.map(({ setups, result }) => ({ runs: setups.map(runOf), ...result }));
  const bisection = changes && { firstDifferent: changes[0]?.after ?? null, changes, skipped };
  const notRun = unavailable.map(({ releases, reason }) => ({ ...releases, reason }));
  return `${JSON.stringify({ differ: groups.length > 1, groups: printed, unavailable: notRun, ...bisection }, undefined, 2)}\n`;
}

export async function compareCommand(
  folder: string,
  pytestArgs: string[],
  context: BuildContext,
  options: CompareOptions,
): Promise<number> {
  const { lab } = context;

  async function run(setup: Setup, repeat: number): Promise<Result> {
    progress(tryingText(setup, repeat));
    const quiet = {
      ...context,
      pins: setup.releases,
      ...(options.inspect && { variant: "inspect" as const }),
      onOutput: context.isVerbose ? context.onOutput : () => {},
      onStep: undefined,
    };
    const opened = await openProject(folder, quiet, { ...options, native: setup.isNative });
    const { source, project } = opened;
    const used = source.releases ?? project.releases;
    const [unused] = pinsIn(setup.releases).find(([library]) => !used[library]) ?? [];
    if (unused) throw new ProjectError(`The project does not use ${unused}, so its releases cannot differ.`);
    setup.releases = { ...used, ...setup.releases };
    const result = await resultOfRun(lab, project, {
      start: startOf(opened, pytestArgs, options),
      build: (variant) => source.build(lab, project, { variant, ...progressTo(quiet) }),
      inspect: options.inspect,
      trace: false,
      repeat,
      platform: source.platform,
      seconds: options.timeout,
      outputMegabytes: Math.min(outputMegabytes(), MOST_OUTPUT_MB),
      onEvent: packageProgressListener(),
    });
    return { ...result, stdout: withoutRunFolder(result.stdout), stderr: withoutRunFolder(result.stderr) };
  }

  const comparison = await compare(await planOf(lab, options), (setup, repeat) =>
    run(setup, repeat).catch((error: unknown) => {
      if (error instanceof BackendFailure) return resultOfFailedBuild(error.account.diagnostics);
      throw error;
    }),
  );
  process.stdout.write(options.json ? asJson(comparison) : comparisonText(comparison));
  if (comparison.groups.length > 1) return EXIT.findings;
  // The releases that were not run might have differed.
  return comparison.unavailable.length > 0 ? EXIT.badCall : 0;
}
