import type { Limit } from "../../../snapshot/limits.ts";

/** The bounds on time and memory that have cut a check short, which the report has to own up to. */
export class Limits {
  readonly all = new Set<Limit>();

  reached(limit: Limit): void {
    this.all.add(limit);
  }
}
