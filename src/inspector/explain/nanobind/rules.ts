import type { LibraryRules } from "../library-rules.ts";

/** As major * 1000 + minor. */
const FIRST_WITH = { sharedDroppedAtExit: 2005 };

export const nanobindRules = (release: number): LibraryRules => ({
  // nanobind's first pass over the overloads takes exact types only.
  alsoTakes: (kind, _, otherType) => kind === "text" && otherType === "char *",
  seesIntoFunctions: true,
  leaksSharedAtExit: release < FIRST_WITH.sharedDroppedAtExit,
});
