import type { Inspection } from "../inspector/report/inspection.ts";
import {
  formatFindings,
  formatGraph,
  formatTimeline,
  formatTrace,
} from "../inspector/report/inspection-text.ts";
import type { BuildContext } from "../node/backend/context.ts";
import { EXIT } from "../node/exit.ts";
import { hasOwnBuild, openByRules } from "../node/source.ts";
import { loadProject } from "../project/project.ts";
import { chooseScript, type ScriptOptions } from "./run-command.ts";
import { sayReleases } from "./say-releases.ts";
import { showRun } from "./show-run.ts";
import { Terminal } from "./terminal.ts";

interface InspectOptions extends ScriptOptions {
  json?: boolean;
  graph?: boolean;
  steps?: boolean;
  trace?: boolean;
}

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

function asText({ findings, coverage, graph, timeline, trace }: Inspection, options: InspectOptions): string {
  const sections = [
    options.trace && `Calls\n\n${formatTrace(trace)}`,
    options.steps && `Steps\n\n${formatTimeline(timeline)}`,
    options.graph && `Objects as the script ends\n\n${formatGraph(graph)}`,
    `${formatFindings(findings)}${coverage}\n`,
  ];
  return sections.map((section) => (section ? `\n${section}` : "")).join("");
}

/** Findings decide the status. With none, it is that of a normal run. */
export async function inspectCommand(
  folder: string,
  context: BuildContext,
  options: InspectOptions,
): Promise<number> {
  const { lab } = context;
  const source = await openByRules(folder, context);
  const project = loadProject(source.readFiles());
  if (hasOwnBuild(folder))
    console.error(
      "bindlab: inspect does not use this project's own build. It compiles the sources by bindlab's rules.",
    );
  sayReleases(project.releases, context);
  const { status, inspection } = await showRun(
    lab,
    { source, project },
    {
      start: { script: chooseScript(project, folder, options) },
      inspect: true,
      steps: options.steps,
      seconds: options.timeout,
    },
    new Terminal(options.json ? "stderr" : undefined),
  );
  if (!inspection) return status;
  for (const note of inspection.notes) console.error(`bindlab: ${note}`);
  if (options.json) console.error(`bindlab: ${inspection.coverage}`);
  process.stdout.write(options.json ? asJson(inspection) : asText(inspection, options));
  return inspection.findings.length > 0 ? EXIT.findings : status;
}
