import { resolve } from "node:path";
import type { Files } from "../base/files.ts";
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
import { writeWhole } from "../node/files/write-whole.ts";
import { EXIT, Exit } from "../node/host/exit.ts";
import { SETTINGS_FILE } from "../project/settings.ts";
import { annotate } from "./annotations.ts";

export interface ShowOptions {
  json?: boolean;
  report?: string;
  graph?: boolean;
  steps?: boolean;
  trace?: boolean;
  entries?: boolean;
}

/** What was inspected. */
export interface Subject {
  title: string;
  /** The folder that the findings' places are relative to. */
  folder: string;
  /** The files that those places name. */
  readFiles(): Files;
  /** Where the findings go as text. */
  stream: NodeJS.WriteStream;
}

function asJson({ findings, accepted, gaps, notes }: Inspection, options: ShowOptions): string {
  const printed = (finding: Finding & { reason?: string }) => {
    const { kind, holder, path, fix, code, summary, places, test, bytes, count, reason } = finding;
    return {
      ...{ kind, holder, path, fix, code, summary },
      places: places.map(({ role, file, line }) => ({ role, file, line })),
      ...{
        test,
        bytes,
        count,
        binary: finding.binary,
        package: finding.package,
        scale: finding.scale,
        threads: finding.threads,
        reason,
      },
      entry: options.entries && !reason ? entryText(finding) : undefined,
    };
  };
  const incomplete = gaps?.length
    ? gaps.map((gap) => ({ summary: describeGap(gap), ...gap.place }))
    : undefined;
  const report = {
    findings: findings.map(printed),
    accepted: accepted?.map(printed),
    incomplete,
    notes: notes.length > 0 ? notes : undefined,
  };
  return `${JSON.stringify(report, undefined, 2)}\n`;
}

function asText(inspection: Inspection, options: ShowOptions): string {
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

export function showInspection(inspection: Inspection, subject: Subject, options: ShowOptions): void {
  for (const note of inspection.notes) console.error(`bindlab: ${note}`);
  annotate(inspection.findings, subject.folder);
  if (options.json) {
    for (const line of [...(inspection.gaps ?? []).map(describeGap), inspection.coverage])
      console.error(`bindlab: ${line}`);
    process.stdout.write(asJson(inspection, options));
  } else subject.stream.write(asText(inspection, options));
  if (options.report) writeReport(options.report, reportPage(subject.title, inspection, subject.readFiles()));
}
