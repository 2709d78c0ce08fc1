/** Which of a project's build requirements a build for Pyodide installs. */

import { machine, release, type } from "node:os";
import { messageOf, ProjectError } from "../../base/problem.ts";
import { markerHolds } from "../../packages/markers.ts";
import { nameRequiredBy } from "../../project/package-names.ts";
import type { NodeHost } from "../host/node-host.ts";
import type { VirtualEnvironment } from "./environment.ts";
import { PYPROJECT } from "./pyproject.ts";

/** As pyodide-build has them: it runs on Pyodide's version of Python, and installs tools for the machine that it is on. */
const markersOf = ({ sdk }: NodeHost): Record<string, string> => ({
  ...sdk.manifest.python.markers,
  sys_platform: process.platform,
  platform_system: type(),
  platform_machine: machine(),
  platform_release: release(),
  extra: "",
});

/** Those whose markers hold, without them, since pip would judge them by the host's Python. */
export function forPyodide(
  requires: string[],
  host: NodeHost,
  { sitePackages }: VirtualEnvironment,
): string[] {
  // A project that is told of Python 3.14 expects tomllib, which `_bindlab_cross` makes of this.
  const forOldHost = sitePackages.includes("/python3.10/") ? ["tomli"] : [];
  return [...requires, ...forOldHost].flatMap((text) => {
    // A URL may hold a semicolon.
    const [, requirement = text, marker] = /^([^;@]*|[^;@]*@\s*\S+\s+);(.*)$/s.exec(text) ?? [];
    try {
      if (marker !== undefined && !markerHolds(marker, markersOf(host))) return [];
    } catch (error) {
      throw new ProjectError(`Cannot read the build requirement "${text}": ${messageOf(error)}.`, PYPROJECT);
    }
    // It is nothing but markers, and for this version of Python they ask for any NumPy.
    return nameRequiredBy(requirement) === "oldest-supported-numpy" ? "numpy" : requirement.trim();
  });
}
