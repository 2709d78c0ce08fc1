/** What one run of a comparison gave. */

import { placeText } from "../../base/place-text.ts";
import { withoutAmounts } from "../../inspector/report/amounts.ts";
import type { Finding } from "../../inspector/report/inspection.ts";
import { headingOf } from "../../inspector/report/inspection-text.ts";
import type { Project } from "../../project/project.ts";
import { type Diagnostic, userPlaceOf } from "../../toolchain/diagnostics.ts";
import type { Lab } from "../lab.ts";
import { type RunOptions, runProject } from "../run.ts";
import type { RunEvent, Status } from "../run-report.ts";
import { type Leak, splitLeakReport } from "./leak-report.ts";

export interface Result {
  status: Status;
  exitCode?: number;
  /** How it ended, in words that do not depend on the platform. */
  ending: string;
  /** The cause of a crash, which each platform words in its own way. */
  crash?: string;
  stdout: string;
  /** Without the leak report. */
  stderr: string;
  leaks: Leak[];
  /** Under the inspector: the heading of each finding, without the amounts of growth. */
  findings?: string[];
}

/** For pytest, whose header and tracebacks would name the platform. */
export const COMPARED_TESTS = ["-q", "--no-header", "--tb=no", "-rfE"];

const steadyHeading = ({ kind, cause, summary }: Finding): string =>
  `${headingOf({ kind, cause })}: ${kind === "growth" ? withoutAmounts(summary) : summary}`;

const PADDING_BYTES = 20_000;

export function resultOfFailedBuild(diagnostics: Diagnostic[]): Result {
  const errors = diagnostics
    .filter(({ severity }) => severity === "error")
    .map((diagnostic) => {
      const { file, line } = userPlaceOf(diagnostic) ?? {};
      return `${file ? `${placeText(file, line)}: ` : ""}error: ${diagnostic.message}\n`;
    });
  const stderr = [...new Set(errors)].join("");
  return { status: "build-failed", ending: "the build failed", stdout: "", stderr, leaks: [] };
}

/**
 * Pyodide puts an object at the same address in every run of one release, and at another in the next release. So an
 * address would pass for a steady number. The environment is copied to the heap before Python starts, and a longer one
 * moves all that comes after it, and the stack too.
 */
const movingAddresses = (repeat: number) => ({ BINDLAB_PADDING: "-".repeat(repeat * PADDING_BYTES) });

/** `repeat` counts the earlier runs of the same set-up. */
export async function resultOfRun(
  lab: Lab,
  project: Project,
  { repeat, ...options }: Omit<RunOptions, "onEvent"> & Partial<RunOptions> & { repeat: number },
): Promise<Result> {
  const printed = { stdout: "", stderr: "" };
  const decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };
  let diagnostics: Diagnostic[] = [];
  const onEvent = (event: RunEvent) => {
    if (event.type === "built") diagnostics = event.build.diagnostics;
    if (event.type === "output")
      printed[event.stream] += decoders[event.stream].decode(event.bytes, { stream: true });
    else options.onEvent?.(event);
  };
  const { ending, crashes, inspection } = await runProject(lab, project, {
    ...options,
    variables: { COLUMNS: "80" },
    // Or a set would be printed in another order by each run.
    environment: { PYTHONHASHSEED: "0", ...movingAddresses(repeat) },
    onEvent,
  });
  if (ending.status === "build-failed") return resultOfFailedBuild(diagnostics);
  const findings = inspection?.findings.map(steadyHeading).sort();
  const common = {
    status: ending.status,
    stdout: printed.stdout,
    ...splitLeakReport(printed.stderr),
    ...(findings && { findings }),
  };
  if ("code" in ending) return { ...common, exitCode: ending.code, ending: `status ${ending.code}` };
  if ("message" in ending) return { ...common, ending: ending.message };
  const [{ summary = "", python = [] } = {}] = crashes;
  const place = python.find(({ file }) => project.files.has(file ?? ""));
  return {
    ...common,
    ending: place ? `crashed at ${placeText(place.file, place.line)}` : "crashed",
    crash: summary,
  };
}
