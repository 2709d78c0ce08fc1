import { toAddress } from "../../../snapshot/address.ts";
import { tidyName } from "../../../snapshot/cpp-names.ts";
import type { FaultLog } from "../fault-log.ts";
import type { RunHistory } from "../history/history.ts";
import type { Outliving } from "../history/lifetimes.ts";
import { plainDeath, plainOrigin } from "../stopped/plain-records.ts";

/** Notices each use of a C++ object whose Python half, an instance of a subclass, has died. */
export class Orphans {
  constructor(
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
  ) {}

  /** A trampoline found no wrapper to look for an override in. */
  missedOverride(address: number, method: string): void {
    const orphan = this.history.lifetimes.outlivingAround(address);
    if (orphan?.subclass?.overrides.has(method)) this.report(orphan, method);
  }

  /** An object has been given a new wrapper. */
  wrapped(address: number): void {
    const orphan = this.history.lifetimes.outlivingAround(address);
    if (orphan?.origin.address === address) this.report(orphan, undefined);
  }

  private report({ origin, bound, subclass }: Outliving, override: string | undefined): void {
    if (!subclass) return;
    this.faults.addDangling(`orphan ${origin.type}`, () => ({
      type: "orphan-used",
      object: toAddress(origin.address),
      cppType: tidyName(bound.cppName),
      origin: plainOrigin(origin),
      death: plainDeath(subclass.death, this.history.calls),
      diedAt: subclass.place,
      override,
    }));
  }
}
