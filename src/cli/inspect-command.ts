import type { Inspection } from "../inspector/report/inspection.ts";
import {
  formatFindings,
  formatGraph,
  formatTimeline,
  formatTrace,
} from "../inspector/report/inspection-text.ts";
import type { Lab, Program, RunOptions } from "../lab/lab.ts";
import { EXIT } from "../node/exit.ts";
import { readFolder } from "../node/read-folder.ts";
import { loadProject } from "../project/project.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import { chooseScript, execute, type ScriptOptions } from "./run-command.ts";

interface InspectOptions extends ScriptOptions {
  json?: boolean;
  graph?: boolean;
  steps?: boolean;
  trace?: boolean;
}

const toStandardError = (event: RuntimeEvent): RuntimeEvent =>
  event.type === "output" ? { ...event, stream: "stderr" } : event;

function asJson({ findings }: Inspection): string {
  const printed = findings.map(({ kind, holder, path, fix, code, summary, places }) => ({
    kind,
    holder,
    path,
    fix,
    code,
    summary,
    places,
  }));
  return `${JSON.stringify({ findings: printed }, undefined, 2)}\n`;
}

function asText({ findings, graph, timeline, trace }: Inspection, options: InspectOptions): string {
  const sections = [
    options.trace && `Calls\n\n${formatTrace(trace)}`,
    options.steps && `Steps\n\n${formatTimeline(timeline)}`,
    options.graph && `Objects as the script ends\n\n${formatGraph(graph)}`,
    formatFindings(findings),
  ];
  return sections.map((section) => (section ? `\n${section}` : "")).join("");
}

/** Findings decide the status. With none, it is that of a normal run. */
export async function inspectCommand(lab: Lab, folder: string, options: InspectOptions): Promise<number> {
  const project = loadProject(readFolder(folder));
  const script = chooseScript(project, folder, options);
  let inspection: Inspection | undefined;
  const start = async (program: Program, run: RunOptions) => {
    const onEvent = (event: RuntimeEvent) => run.onEvent(options.json ? toStandardError(event) : event);
    const inspected = await lab.inspect(program, script, { ...run, onEvent });
    inspection = inspected.inspection;
    return inspected.outcome;
  };
  const status = await execute(lab, project, options.timeout, start, "inspect");
  if (!inspection) return status;
  for (const note of inspection.notes) console.error(`bindlab: ${note}`);
  process.stdout.write(options.json ? asJson(inspection) : asText(inspection, options));
  return inspection.findings.length > 0 ? EXIT.findings : status;
}
