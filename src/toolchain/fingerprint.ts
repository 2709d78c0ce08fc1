import { keyOf } from "../base/digest.ts";
import type { Project } from "../project/project.ts";
import { notBuiltIn } from "../project/releases.ts";
import { stateOfPaths } from "./cached-tool.ts";
import { compileCommand, type Variant } from "./flags.ts";

/** All that a build depended on. It tells, with no compiler at hand, whether that build still holds. */
export interface Fingerprint {
  paths: string[];
  digest: string;
}

export function fingerprintOf(project: Project, paths: string[], variant: Variant = "normal"): Fingerprint {
  const commands = project.sources.map((source) => compileCommand(project, source, variant));
  // Without sources there are no commands, and the wheels tell a library from a project with nothing built.
  const inputs = commands.length > 0 ? [...commands, ...notBuiltIn(project.releases)] : project.wheels;
  return { paths, digest: keyOf(inputs, stateOfPaths(project.files, paths)) };
}

export const isCurrent = (fingerprint: Fingerprint, project: Project, variant: Variant = "normal"): boolean =>
  fingerprintOf(project, fingerprint.paths, variant).digest === fingerprint.digest;
