/** The rows whose work is the build or the tests of someone's library. */

import { existsSync, mkdtempSync, renameSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { delimiter, join } from "node:path";
import { messageOf } from "../../src/base/problem.ts";
import { sourcesOf } from "../../src/testing/proof/inputs.ts";
import { commandFor, INSTALLED_TESTS, type Suite } from "../../src/testing/proof/libraries.ts";
import { installNatively, nativePackages } from "../../src/testing/proof/native-builds.ts";
import { KEPT_FOLDER } from "../support/programs.ts";
import { KEPT_CACHE, type Measured, measureBindlab, measurePython, type Options } from "./measure.ts";
import { type ModuleSizes, moduleSizesIn } from "./module-sizes.ts";
import { mapPair, type Pair, type Row } from "./table.ts";

/** The seconds in pytest's last line. Throws unless a test passed. */
function pytestSeconds({ stdout, log }: Measured): number {
  const summary = [...stdout.matchAll(/\d+ passed.* in ([\d.]+)s/g)].at(-1);
  if (!summary) throw new Error(`No test passed:\n${log}`);
  return Number(summary[1]);
}

async function both<T extends Measured>(run: (isChecked: boolean) => Promise<T>): Promise<Pair<T>> {
  const runs = { normal: await run(false), checked: await run(true) };
  // A run that ended before its tests would give a flattering figure.
  mapPair(runs, pytestSeconds);
  return runs;
}

const inBindlab = (suite: Suite, cache: string, isInspected: boolean) =>
  measureBindlab(commandFor(suite, isInspected ? ["--inspect"] : []), cache);

type Built = Measured & { sizes: ModuleSizes };

async function fromEmptyCache(suite: Suite, isInspected: boolean): Promise<Built> {
  const cache = mkdtempSync(join(tmpdir(), "bindlab-bench-"));
  try {
    return { ...(await inBindlab(suite, cache, isInspected)), sizes: moduleSizesIn(cache) };
  } finally {
    rmSync(cache, { recursive: true, force: true });
  }
}

function buildRows(release: string, builds: Pair<Built>): Row[] {
  const size = (title: string, part: keyof ModuleSizes): Row => ({
    title: `${release}: ${title}`,
    unit: "MB",
    ours: mapPair(builds, ({ sizes }) => sizes[part] / 1e6),
  });
  const seconds = mapPair(builds, (run) => run.secondsToFirstOutput);
  return [
    { title: `${release}: build`, unit: "s", ours: seconds, target: ["ratio", 2] },
    size("modules' files", "files"),
    size("code, as linked", "linkedCode"),
    size("code, as loaded", "loadedCode"),
  ];
}

/** Runs the same tests in the host's Python, without those that fail in Pyodide. The build is kept. */
async function natively(release: string, suite: Suite, isSanitized: boolean): Promise<Measured> {
  const { args = [], configSettings } = suite.options ?? {};
  const installed = join(KEPT_FOLDER, `${release.replace(" ", "-")}${isSanitized ? "-sanitized" : ""}`);
  if (!existsSync(installed)) {
    console.error(`  Building ${release} natively${isSanitized ? ", with AddressSanitizer" : ""}`);
    rmSync(`${installed}.partial`, { recursive: true, force: true });
    await installNatively(release, `${installed}.partial`, { isSanitized, configSettings });
    renameSync(`${installed}.partial`, installed);
  }
  const isInWheel = args.includes(INSTALLED_TESTS);
  const tests = isInWheel ? join(installed, "suite") : join(sourcesOf(release), "tests");
  const own = args.map((arg) => arg.replace(INSTALLED_TESTS, tests).replace("=tests/", `=${tests}/`));
  const failing = Object.keys(suite.failures ?? {}).map((id) => `--deselect=${id}`);
  const pytest = ["-m", "pytest", "-q", "-pno:cacheprovider", `--rootdir=${tests}`, ...own, ...failing];
  return measurePython(pytest, tests, [installed, await nativePackages()].join(delimiter), isSanitized);
}

/** A library may not build with the host's compiler. That costs only the native columns. */
const bothNatively = (release: string, suite: Suite): Promise<Pair<Measured> | undefined> =>
  both((isChecked) => natively(release, suite, isChecked)).catch((error: unknown) => {
    console.error(`${release} could not be measured natively: ${messageOf(error).slice(-4000)}`);
    process.exitCode = 1;
    return undefined;
  });

/** The build is timed from an empty cache, until pytest's first output. With `BINDLAB_CACHE` set, it is not measured. */
export async function measureLibrary(release: string, suite: Suite, { native }: Options): Promise<Row[]> {
  const builds = process.env.BINDLAB_CACHE
    ? undefined
    : await both((isChecked) => fromEmptyCache(suite, isChecked));
  const ours = builds ?? (await both((isChecked) => inBindlab(suite, KEPT_CACHE, isChecked)));
  const peer = native ? await bothNatively(release, suite) : undefined;
  const row = (title: string, figureOf: (run: Measured) => number): Row => ({
    title: `${release}: ${title}`,
    unit: "s",
    ours: mapPair(ours, figureOf),
    native: peer && mapPair(peer, figureOf),
  });
  return [
    ...(builds ? buildRows(release, builds) : []),
    { ...row("tests", pytestSeconds), target: ["ratio", 3] },
    row("tests and report", (run) => run.seconds - run.secondsToFirstOutput),
  ];
}

/** The peak is that of the command's largest process, which includes its compilers when nothing is cached. */
export async function measurePeak(release: string, suite: Suite, { native }: Options): Promise<Row[]> {
  const gigabytes = (run: Measured) => run.peakBytes / 1e9;
  const ours = await both((isChecked) => inBindlab(suite, KEPT_CACHE, isChecked));
  const peer = native ? await bothNatively(release, suite) : undefined;
  return [
    {
      title: `${release}, unoptimised: peak memory`,
      unit: "GB",
      ours: mapPair(ours, gigabytes),
      native: peer && mapPair(peer, gigabytes),
      target: ["inspected", 3],
    },
  ];
}
