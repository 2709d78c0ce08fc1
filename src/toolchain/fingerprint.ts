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
  // A build that read nothing holds only until a wheel is added, which may be a library's with a build of its own.
  const inputs = [
    ...commands,
    ...notBuiltIn(project.releases),
    ...(paths.length === 0 ? project.wheels : []),
  ];
  return { paths, digest: keyOf(inputs, stateOfPaths(project.files, paths)) };
}

export const isCurrent = (fingerprint: Fingerprint, project: Project, variant: Variant = "normal"): boolean =>
  fingerprintOf(project, fingerprint.paths, variant).digest === fingerprint.digest;
