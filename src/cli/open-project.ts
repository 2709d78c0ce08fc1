import type { BuildContext } from "../node/backend/context.ts";
import { openNatively } from "../node/native/source.ts";
import { openSource, type Source } from "../node/source.ts";
import { loadProject, type Project } from "../project/project.ts";

export interface Opened {
  source: Source;
  project: Project;
}

export interface OpenOptions {
  with?: string[];
  native?: boolean;
}

export async function openProject(
  path: string,
  context: BuildContext,
  options: OpenOptions = {},
): Promise<Opened> {
  const source = await (options.native ? openNatively : openSource)(path, context);
  const project = loadProject(source.readFiles());
  const packages = [...project.settings.packages, ...(options.with ?? [])];
  return { source, project: { ...project, settings: { ...project.settings, packages } } };
}
