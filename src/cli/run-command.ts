import type { Lab } from "../lab/lab.ts";
import type { Start } from "../lab/platform.ts";
import type { Opened } from "./open-project.ts";
import { showRun } from "./show-run.ts";

export interface RunOptions {
  timeout?: number;
  /** Aborts when `--watch` has seen a change. */
  signal?: AbortSignal;
}

export function pytestWith(args: string[], stream: NodeJS.WriteStream): Start {
  return { pytest: [...(stream.isTTY && !process.env.NO_COLOR ? ["--color=yes"] : []), ...args] };
}

/** Runs the script or the tests. */
export async function runCommand(
  lab: Lab,
  opened: Opened,
  start: Start,
  { timeout, signal }: RunOptions,
): Promise<number> {
  return (await showRun(lab, opened, { start, seconds: timeout, signal })).status;
}
