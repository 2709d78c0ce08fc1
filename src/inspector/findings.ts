import { at } from "./explain/causes.ts";
import type { Diagnosis } from "./explain/diagnosis.ts";
import { findingOf } from "./report/finding.ts";
import type { Finding } from "./report/inspection.ts";
import type { Sequel } from "./snapshot/faults.ts";

/** The findings of one run, in the order in which their faults were met, with one for each cause. */
export class Findings {
  private readonly byIdentity = new Map<string | Finding, { finding: Finding; site: string | undefined }>();

  constructor(
    private readonly hasAddOns: boolean,
    earlier?: Findings,
  ) {
    for (const [identity, entry] of earlier?.byIdentity ?? []) this.byIdentity.set(identity, entry);
  }

  /** Words each diagnosis at once, so that its snapshot, which may have millions of objects, can be dropped. */
  add(diagnoses: Diagnosis[]): this {
    for (const diagnosis of diagnoses) {
      const { identity, site } = diagnosis;
      if (identity && this.byIdentity.has(identity)) continue;
      const finding = findingOf(diagnosis, this.hasAddOns);
      this.byIdentity.set(identity ?? finding, { finding, site });
    }
    return this;
  }

  list(sequels: Sequel[] = []): Finding[] {
    return [...this.byIdentity.values()].map(({ finding, site }) => {
      const later = sequels
        .filter((sequel) => sequel.site === site)
        .flatMap(({ role, place }) => at(role, place));
      return { ...finding, places: [...finding.places, ...later] };
    });
  }
}
