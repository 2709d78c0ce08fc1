import { basename, resolve } from "node:path";
import { messageOf } from "../base/problem.ts";
import { entryText } from "../inspector/report/accepted.ts";
import type { Finding, Inspection } from "../inspector/report/inspection.ts";
import {
  describeGap,
  formatFindings,
  formatGraph,
  formatTimeline,
  formatTrace,
} from "../inspector/report/inspection-text.ts";
import { reportPage } from "../inspector/report/report-page.tsx";
import type { Lab } from "../lab/lab.ts";
import type { Start } from "../lab/platform.ts";
import { writeWhole } from "../node/files/write-whole.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { SETTINGS_FILE } from "../project/settings.ts";
import { annotate } from "./annotations.ts";
import type { Opened } from "./open-project.ts";
import type { RunOptions } from "./run-command.ts";
import { showRun } from "./show-run.ts";
import { Terminal } from "./terminal.ts";

export interface InspectOptions extends RunOptions {
  json?: boolean;
  report?: string;
  graph?: boolean;
  steps?: boolean;
  trace?: boolean;
  entries?: boolean;
}

function asJson({ findings, accepted, gaps }: Inspection, options: InspectOptions): string {
  const printed = (finding: Finding & { reason?: string }) => {
    const { kind, holder, path, fix, code, summary, places, test, bytes, count, reason } = finding;
    return {
      ...{ kind, holder, path, fix, code, summary },
      places: places.map(({ role, file, line }) => ({ role, file, line })),
      ...{ test, bytes, count, reason },
      entry: options.entries && !reason ? entryText(finding) : undefined,
    };
  };
  const incomplete = gaps?.length
    ? gaps.map((gap) => ({ summary: describeGap(gap), ...gap.place }))
    : undefined;
  const report = { findings: findings.map(printed), accepted: accepted?.map(printed), incomplete };
  return `${JSON.stringify(report, undefined, 2)}\n`;
}

function asText(inspection: Inspection, options: InspectOptions): string {
  const { coverage, findings, graph, timeline, trace } = inspection;
  const entries = options.entries ? findings.map(entryText) : [];
  const sections = [
    options.trace && `Calls\n\n${formatTrace(trace)}`,
    options.steps && `Steps\n\n${formatTimeline(timeline)}`,
    options.graph && `Objects as the script ends\n\n${formatGraph(graph)}`,
    `${formatFindings(inspection)}${coverage}\n`,
    entries.length > 0 &&
      [`# To accept a finding, add its entry to ${SETTINGS_FILE}.\n`, ...entries].join("\n"),
  ];
  return sections.map((section) => (section ? `\n${section}` : "")).join("");
}

function writeReport(path: string, page: string): void {
  try {
    writeWhole(resolve(path), page);
  } catch (error) {
    throw new Exit(EXIT.badCall, `cannot write the report to ${path}: ${messageOf(error)}`);
  }
}

/** Findings decide the status. With none, it is that of a normal run. */
export async function inspectCommand(
  lab: Lab,
  opened: Opened,
  folder: string,
  start: Start,
  options: InspectOptions,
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
  for (const note of inspection.notes) console.error(`bindlab: ${note}`);
  annotate(inspection.findings, folder);
  if (options.json)
    for (const line of [...(inspection.gaps ?? []).map(describeGap), inspection.coverage])
      console.error(`bindlab: ${line}`);
  process.stdout.write(options.json ? asJson(inspection, options) : asText(inspection, options));
  if (options.report) {
    const files = new Map([...(build?.ok ? build.sources : []), ...opened.project.files]);
    writeReport(options.report, reportPage(basename(resolve(folder)), inspection, files));
  }
  return inspection.findings.length > 0 ? EXIT.findings : status;
}
