import { fork } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { REPORTS_VARIABLE, type Report, type ReportedTest } from "../cli/reports.ts";
import type { Status } from "../lab/run-report.ts";
import { waitForLastOutput } from "../node/compilers/last-output.ts";
import { EXIT } from "../node/host/exit.ts";
import { ROOT } from "../node/host/folders.ts";
import type { Pins } from "../project/releases.ts";

// The output becomes a string, and Node allows those about twice this.
const OUTPUT_MB = "250";

interface Call {
  env?: Record<string, string>;
  signal?: AbortSignal;
  onOutput?(stream: "stdout" | "stderr", text: string): void;
  input?: string;
}

interface Answer {
  status: Status;
  exitCode: number;
  stdout: string;
  stderr: string;
  releases: Pins;
  tests: ReportedTest[];
}

const FAILURES = new Map<number | undefined, Status>([
  [EXIT.buildFailed, "build-failed"],
  [EXIT.crashed, "crashed"],
  [EXIT.timedOut, "stopped"],
]);

/** In a process of its own, so that the caller's program is not held up, changed or ended by it. */
export async function runCommand(
  args: string[],
  { env, signal, onOutput, input = "" }: Call,
): Promise<Answer> {
  signal?.throwIfAborted();
  const child = fork(join(ROOT, "bin/bindlab.js"), args, {
    env: { BINDLAB_OUTPUT_MB: OUTPUT_MB, ...process.env, ...env, [REPORTS_VARIABLE]: "1" },
    execArgv: [],
    silent: true,
    // So that it can end every compiler that it has started.
    detached: process.platform !== "win32",
  });
  const output = { stdout: "", stderr: "" };
  for (const stream of ["stdout", "stderr"] as const) {
    child[stream]?.setEncoding("utf8").on("data", (text: string) => {
      output[stream] += text;
      onOutput?.(stream, text);
    });
  }
  // A script need not read its input.
  child.stdin?.on("error", () => {}).end(input);
  const reports: Report[] = [];
  child.on("message", (report: Report) => reports.push(report));

  const end = () => {
    if (child.pid && child.exitCode === null)
      process.kill(process.platform === "win32" ? child.pid : -child.pid);
  };
  signal?.addEventListener("abort", end);
  const closed = new Promise((resolve) => child.on("close", resolve));
  const [exitCode, killedBy] = await once(child, "exit").finally(() =>
    signal?.removeEventListener("abort", end),
  );
  // A script's `os.system` may have left a process that holds the pipes.
  await waitForLastOutput(closed);
  for (const stream of [child.stdout, child.stderr]) stream?.destroy();
  signal?.throwIfAborted();

  if (killedBy) throw new Error(`bindlab was ended by ${killedBy}.`);
  const failure = reports.find((report) => report.type === "failure");
  if (failure?.status === EXIT.badCall) throw new Error(failure.message);
  return {
    status: FAILURES.get(failure?.status) ?? (exitCode === 0 ? "ok" : "error"),
    exitCode,
    ...output,
    releases: reports.find((report) => report.type === "releases")?.releases ?? {},
    tests: reports.flatMap((report) => (report.type === "test" ? report.result : [])),
  };
}
