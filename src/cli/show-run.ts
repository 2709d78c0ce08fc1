import { formatCrash } from "../lab/crash-report.ts";
import type { Lab } from "../lab/lab.ts";
import { type RunOptions, runProject } from "../lab/run.ts";
import type { RunReport } from "../lab/run-report.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { outputMegabytes } from "../node/host/limits.ts";
import { buildFailure, buildWithProgress, printHints } from "../node/terminal/build-messages.ts";
import type { Build } from "../toolchain/build.ts";
import type { Opened } from "./open-project.ts";
import { keepPytestCache, withPytestCache } from "./pytest-cache.ts";
import { report } from "./report.ts";
import { Terminal } from "./terminal.ts";

const LIFTING = { time: "", output: ". BINDLAB_OUTPUT_MB moves it, and 0 lifts it" };

/** Shows a run in the terminal, and gives the exit status for it. */
export async function showRun(
  lab: Lab,
  opened: Opened,
  options: Pick<RunOptions, "start" | "inspect" | "steps" | "trace" | "seconds" | "signal">,
  terminal = new Terminal(),
): Promise<RunReport & { status: number; build?: Build }> {
  const { source } = opened;
  const project = "pytest" in options.start ? await withPytestCache(lab, opened) : opened.project;
  let build: Build | undefined;
  let building: Promise<Build> | undefined;
  let running: string | undefined;
  let keeping: Promise<void> | undefined;
  const result = await runProject(lab, project, {
    ...options,
    build: async (variant) => {
      building = buildWithProgress(lab, source, project, variant);
      build = await building;
      return build;
    },
    platform: source.platform,
    readLibrary: source.readLibrary,
    input: terminal.input,
    variables: { COLUMNS: String(process.stdout.columns || 80) },
    outputMegabytes: outputMegabytes(),
    onEvent(event) {
      if (event.type === "pytest-cache") keeping = keepPytestCache(lab, opened, event.files);
      if (event.type === "running-test") running = event.test?.id;
      terminal.onEvent(event);
    },
  }).finally(async () => {
    // An aborted run lets its build finish, which keeps the compiler warm and the next run's messages apart.
    await Promise.allSettled([building]);
    terminal.endLine();
  });
  await keeping;
  const { ending, crashes, hints, timedOut, hangs, inspection } = result;
  process.stderr.write([...crashes.map(formatCrash), ...(hangs ?? [])].join(""));
  printHints(hints);
  if (running) console.error(`bindlab: the run ended during ${running}`);
  if ("code" in ending) return { ...result, build, status: ending.code };
  // A native process tells what it has found before it is ended.
  if (timedOut && inspection && !hangs) {
    console.error(`bindlab: the findings of the tests up to ${timedOut.at(-1)} were lost when it timed out`);
    // So "No findings" would not be true.
    if (inspection.findings.length === 0) result.inspection = undefined;
  }
  if (ending.status === "stopped" && (timedOut || hangs) && result.inspection?.findings.length) {
    console.error(`bindlab: ${ending.message}`);
    return { ...result, build, status: EXIT.timedOut };
  }
  if (ending.status === "stopped") throw new Exit(EXIT.timedOut, ending.message + LIFTING[ending.limit]);
  if (ending.status === "build-failed") throw buildFailure();
  report({ type: "failure", status: EXIT.crashed, message: crashes[0]?.summary ?? "" });
  return { ...result, build, status: EXIT.crashed };
}
