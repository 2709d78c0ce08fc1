import type { BuildContext } from "../node/backend/context.ts";
import { notBuiltIn, type Pins, pinsIn, pinsText } from "../project/releases.ts";
import { report } from "./report.ts";

/** The built-in releases go without saying, unless the user has named them or asks. */
export function sayReleases(used: Pins, { pins, isVerbose }: BuildContext): void {
  report({ type: "releases", releases: used });
  const named = pinsIn(pins);
  for (const [library] of named) {
    if (!used[library])
      console.error(`bindlab: warning: --${library} has no effect, since the project does not use it`);
  }
  if (pinsIn(used).length > 0 && (isVerbose || named.length + notBuiltIn(used).length > 0))
    console.error(`Using ${pinsText(used)}`);
}
