import type { BuildContext } from "../node/backend/context.ts";
import { sdistBuilder } from "../node/built-packages.ts";
import { openNatively } from "../node/native/source.ts";
import { openSource, type Source } from "../node/source.ts";
import { loadProject, type Project } from "../project/project.ts";
import { testPackagesOf } from "../project/test-packages.ts";

export interface Opened {
  path: string;
  source: Source;
  project: Project;
}

export interface OpenOptions {
  with?: string[];
  native?: boolean;
  buildMissing?: boolean;
}

export async function openProject(
  path: string,
  context: BuildContext,
  options: OpenOptions = {},
): Promise<Opened> {
  const source = await (options.native ? openNatively : openSource)(path, context);
  const project = loadProject(source.readFiles());
  const packages = [...project.settings.packages, ...(options.with ?? [])];
  context.host.packages.sdists = sdistBuilder(context, !!options.buildMissing);
  const { library } = source;
  const testPackages = testPackagesOf(project.files, library);
  return {
    path,
    source,
    project: { ...project, library, testPackages, settings: { ...project.settings, packages } },
  };
}
