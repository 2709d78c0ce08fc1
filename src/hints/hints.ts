import type { Evidence, Hint } from "./hint.ts";
import { moduleNameHints } from "./module-name.ts";

export type { Edit, Evidence, Hint } from "./hint.ts";

export function hintsFor(evidence: Evidence): Hint[] {
  return moduleNameHints(evidence);
}
