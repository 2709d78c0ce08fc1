import { existsSync } from "node:fs";
import { relative, resolve, sep } from "node:path";
import { normalizePath } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import type { Lab } from "../lab/lab.ts";
import type { Start } from "../lab/platform.ts";
import { SCRIPT } from "../project/file-roles.ts";
import { plainName } from "../project/plain-names.ts";
import type { Project } from "../project/project.ts";
import type { Opened } from "./open-project.ts";
import { showRun } from "./show-run.ts";

/** A path is taken as inside the project, or else as the shell would take it. */
function pathInProject(project: Project, folder: string, path: string): string | undefined {
  const candidates = [resolve(folder, path), resolve(path)].map((full) =>
    relative(folder, full).replaceAll(sep, "/"),
  );
  return [...candidates, ...candidates.map(plainName)].find(
    (candidate) => !candidate.startsWith("..") && project.files.has(normalizePath(candidate)),
  );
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
  return script ?? wanted;
}

export async function runCommand(
  lab: Lab,
  opened: Opened,
  folder: string,
  options: ScriptOptions,
): Promise<number> {
  const start = { script: chooseScript(opened.project, folder, options) };
  return (await showRun(lab, opened, { start, seconds: options.timeout })).status;
}

export function pytestWith(args: string[], stream: NodeJS.WriteStream): Start {
  return { pytest: [...(stream.isTTY && !process.env.NO_COLOR ? ["--color=yes"] : []), ...args] };
}

export async function testCommand(
  lab: Lab,
  opened: Opened,
  start: Start,
  options: ScriptOptions,
): Promise<number> {
  return (await showRun(lab, opened, { start, seconds: options.timeout })).status;
}
