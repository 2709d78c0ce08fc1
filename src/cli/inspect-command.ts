import { basename, resolve } from "node:path";
import type { Lab } from "../lab/lab.ts";
import type { Start } from "../lab/platform.ts";
import { EXIT } from "../node/host/exit.ts";
import type { Opened } from "./open-project.ts";
import type { RunOptions } from "./run-command.ts";
import { type ShowOptions, showInspection } from "./show-inspection.ts";
import { showRun } from "./show-run.ts";
import { Terminal } from "./terminal.ts";

/** Findings decide the status. With none, it is that of a normal run. */
export async function inspectCommand(
  lab: Lab,
  opened: Opened,
  folder: string,
  start: Start,
  options: RunOptions & ShowOptions,
): Promise<number> {
  const { status, inspection, build } = await showRun(
    lab,
    opened,
    {
      start,
      inspect: true,
      steps: options.steps,
      trace: !!options.trace,
      seconds: options.timeout,
      signal: options.signal,
    },
    new Terminal(options.json ? "stderr" : undefined),
  );
  if (!inspection) return status;
  const readFiles = () => new Map([...(build?.ok ? build.sources : []), ...opened.project.files]);
  showInspection(
    inspection,
    { title: basename(resolve(folder)), folder, readFiles, stream: process.stdout },
    options,
  );
  return inspection.findings.length > 0 ? EXIT.findings : status;
}
