import { readFileSync } from "node:fs";
import { constants } from "node:os";
import { quote } from "shlex";
import type { Files } from "../base/files.ts";
import { withAccepted } from "../inspector/report/accepted.ts";
import type { Gap, Inspection } from "../inspector/report/inspection.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { AgentRun } from "../node/native/agent/agent-run.ts";
import { builtAgent } from "../node/native/agent/build.ts";
import { diskWith } from "../node/native/agent/disk.ts";
import { type CommandEnding, runUsersCommand } from "../node/native/agent/users-command.ts";
import { showStatus, showStep } from "../node/terminal/status-line.ts";
import { readSettings, SETTINGS_FILE } from "../project/settings.ts";
import { type ShowOptions, showInspection } from "./show-inspection.ts";

const SUPPORTED = "It inspects CPython 3.10 to 3.14, with the GIL.";
const CRASHES = ["SIGSEGV", "SIGBUS", "SIGABRT", "SIGFPE", "SIGILL", "SIGTRAP"];

/** Leaves out the files that cannot be read. */
const readThose = (paths: string[]): Files =>
  new Map(
    paths.flatMap((path) => {
      try {
        return [[path, readFileSync(path)]];
      } catch {
        return [];
      }
    }),
  );

function statusOf({ code, signal, stop }: CommandEnding): number {
  if (stop === "timeout" || stop === "deadlock") return EXIT.timedOut;
  if (signal && CRASHES.includes(signal)) return EXIT.crashed;
  return signal ? 128 + constants.signals[signal] : (code ?? 0);
}

function gapsOf({ code, signal, stop }: CommandEnding, seconds: number | undefined): Gap[] {
  const stops = {
    timeout: `it timed out after ${seconds} s`,
    deadlock: "it was deadlocked",
    interruption: "it was interrupted",
  };
  if (stop) return [{ what: "The command was stopped", reason: stops[stop] }];
  if (signal)
    return [
      {
        what: CRASHES.includes(signal) ? "The command crashed" : "The command was killed",
        reason: `it got the signal ${signal}`,
      },
    ];
  return code ? [{ what: "The command failed", reason: `its status was ${code}` }] : [];
}

const NOTHING_BOUND: Gap = {
  what: "Nothing was inspected",
  reason: "the command imported no extension that was made with nanobind or pybind11",
};

/** Findings decide the status. With none, it is the command's own. */
export async function execCommand(
  command: string[],
  cache: string,
  options: ShowOptions & { timeout?: number },
): Promise<number> {
  const { accepted } = readSettings(readThose([SETTINGS_FILE]));
  const agent = await builtAgent(cache, "exec", () => showStep("Building the agent"));
  showStatus("");
  const run = new AgentRun(agent, diskWith([process.cwd()]), {
    lacks: ["accesses"],
    hasAddOns: false,
    drawsGraph: !!options.graph,
    findsClashes: true,
  });
  let found: Inspection;
  let ending: CommandEnding;
  try {
    ending = await runUsersCommand(command, run, { seconds: options.timeout, isOutputTaken: !!options.json });
    if (ending.hang) process.stderr.write(`\n${ending.hang}`);
    const refusal = run.refusalOf(ending.process);
    if (refusal)
      throw new Exit(EXIT.badCall, `cannot inspect ${command[0]}, because ${refusal}. ${SUPPORTED}`);
    if (!run.hasSeenPython)
      throw new Exit(EXIT.badCall, `${command[0]} started no Python that bindlab can inspect. ${SUPPORTED}`);
    found = await run.finish();
  } finally {
    run.close();
  }
  const gaps = [
    ...gapsOf(ending, options.timeout),
    ...(found.gaps ?? []),
    ...(run.hasSeenExtension ? [] : [NOTHING_BOUND]),
  ];
  const inspection = withAccepted({ ...found, gaps }, accepted, gaps.length === 0);
  const readFiles = () => readThose(found.findings.flatMap(({ places }) => places.map(({ file }) => file)));
  // nanobind's leak report ends without a newline.
  if (options.json || inspection.notes.length > 0) console.error();
  // Standard output is the command's own.
  showInspection(
    inspection,
    { title: command.map(quote).join(" "), folder: ".", readFiles, stream: process.stderr },
    options,
  );
  return inspection.findings.length > 0 ? EXIT.findings : statusOf(ending);
}
