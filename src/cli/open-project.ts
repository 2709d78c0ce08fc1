import type { BuildContext } from "../node/backend/context.ts";
import { openNatively } from "../node/native/source.ts";
import { sdistBuilder } from "../node/packages/built-packages.ts";
import { openSource, type Source } from "../node/sources/source.ts";
import { withDeclaredNeeds } from "../packages/declared-needs.ts";
import { loadProject, type Project } from "../project/project.ts";
import { isCheckout, pinsIn } from "../project/releases.ts";
import { SETTINGS_FILE } from "../project/settings.ts";
import { testPathsOf } from "../project/test-paths.ts";
import { withChosenScript } from "./chosen-script.ts";

export interface Opened {
  path: string;
  source: Source;
  project: Project;
  /** The path in the project of the script to run. */
  script: string;
}

export interface OpenOptions {
  script?: string;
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
  const { project, script } = withChosenScript(
    loadProject(source.readFiles()),
    path,
    options.script,
    context,
  );
  const releases = pinsIn(source.releases ?? project.releases).map(([, wanted]) => wanted);
  context.onInputs?.(releases.filter(isCheckout));
  const packages = [...project.settings.packages, ...(options.with ?? [])];
  context.host.packages.sdists = sdistBuilder(context, !!options.buildMissing);
  const { library, platform } = source;
  if (library === undefined && project.settings["config-settings"])
    context.onOutput(
      `bindlab: warning: "config-settings" in ${SETTINGS_FILE} has no effect, because the project has no build back end\n`,
    );
  const testPaths = testPathsOf(project.files, platform?.target);
  const asked = { ...project, library, testPaths, settings: { ...project.settings, packages } };
  return { path, source, script, project: withDeclaredNeeds(asked, platform?.target) };
}
