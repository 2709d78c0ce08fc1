import { existsSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { normalizePath, SCRIPT } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { formatCrash } from "../lab/crash-report.ts";
import { checkScript, type Lab, type Program, type RunOptions } from "../lab/lab.ts";
import { buildOrExit, printHints } from "../node/build-step.ts";
import { EXIT, Exit } from "../node/exit.ts";
import { outputMegabytes } from "../node/limits.ts";
import { plainName } from "../project/plain-names.ts";
import type { Project } from "../project/project.ts";
import type { Outcome, RuntimeEvent } from "../runtime/events.ts";
import type { Variant } from "../toolchain/flags.ts";
import { report } from "./report.ts";
import { Terminal } from "./terminal.ts";

/** A path is taken as inside the project, or else as the shell would take it. */
function pathInProject(project: Project, folder: string, path: string): string | undefined {
  const candidates = [resolve(folder, path), resolve(path)].map((full) =>
    relative(folder, full).replaceAll(sep, "/"),
  );
  return [...candidates, ...candidates.map(plainName)].find(
    (candidate) => !candidate.startsWith("..") && project.files.has(normalizePath(candidate)),
  );
}

export async function execute(
  lab: Lab,
  project: Project,
  seconds: number | undefined,
  start: (program: Program, options: RunOptions) => Promise<Outcome>,
  variant?: Variant,
): Promise<number> {
  const megabytes = outputMegabytes();
  lab.prepare();
  const { modules, diagnostics } = await buildOrExit(lab, project, variant);
  const terminal = new Terminal();
  const limit = new AbortController();
  let timer: NodeJS.Timeout | undefined;
  const onStart = () => {
    if (seconds === undefined) return;
    timer = setTimeout(
      () => limit.abort(new Exit(EXIT.timedOut, `timed out after ${seconds} s`)),
      seconds * 1000,
    );
  };
  const variables = { COLUMNS: String(process.stdout.columns || 80) };
  const outputLimit = Math.round(megabytes * 1e6);
  let printed = 0;
  const onEvent = (event: RuntimeEvent) => {
    terminal.onEvent(event);
    if (event.type === "output") printed += event.bytes.length;
    if (printed <= outputLimit) return;
    const message = `stopped at the output limit of ${megabytes} MB. BINDLAB_OUTPUT_MB moves it, and 0 lifts it`;
    limit.abort(new Exit(EXIT.timedOut, message));
  };
  const outcome = await start(
    { project, modules },
    { signal: limit.signal, input: terminal.input, onEvent, onStart, variables, outputLimit },
  ).finally(() => {
    clearTimeout(timer);
    terminal.endLine();
  });
  if (outcome.kind === "crashed") {
    process.stderr.write(formatCrash(await lab.locate(outcome.crash, modules)));
    report({ type: "failure", status: EXIT.crashed, message: outcome.crash.summary });
  }
  const status = outcome.kind === "crashed" ? EXIT.crashed : outcome.code;
  if (status !== 0) printHints({ project, diagnostics, outcome, output: terminal.recentOutput });
  else if (diagnostics.length > 0) printHints({ project, diagnostics, output: "" });
  return status;
}

export interface ScriptOptions {
  script?: string;
  timeout?: number;
}

export function chooseScript(project: Project, folder: string, options: ScriptOptions): string {
  const wanted = options.script ?? SCRIPT;
  const script = pathInProject(project, folder, wanted);
  if (!script && options.script && existsSync(wanted)) {
    throw new ProjectError(`The script ${wanted} is not part of the project in ${folder}.`);
  }
  checkScript(project, script ?? wanted);
  return script ?? wanted;
}

export function runCommand(
  lab: Lab,
  project: Project,
  folder: string,
  options: ScriptOptions,
): Promise<number> {
  const script = chooseScript(project, folder, options);
  return execute(lab, project, options.timeout, (program, run) => lab.run(program, script, run));
}

export function testCommand(lab: Lab, project: Project, pytestArgs: string[]): Promise<number> {
  const colour = process.stdout.isTTY && !process.env.NO_COLOR ? ["--color=yes"] : [];
  return execute(lab, project, undefined, (program, run) =>
    lab.test(program, [...colour, ...pytestArgs], run),
  );
}
