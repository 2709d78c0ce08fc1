import { toAddress } from "../../../snapshot/address.ts";
import type { FaultLog } from "../fault-log.ts";
import type { Extent, Freed } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { plainFreed, plainOrigin } from "../stopped/plain-records.ts";

/** Notices each use of memory that is gone. */
export class Dangling {
  /** Once Python has gone, no wrapper or `keep_alive` has a part in what C++ does. */
  hasExited = false;

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
  ) {}

  usedStale(wrapper: number): void {
    const { lifetimes, calls } = this.history;
    const origin = lifetimes.originOf(wrapper);
    const end = origin?.end;
    if (!origin || !end) return;
    this.faults.claimFirstFault();
    if (origin.alreadyReported) return;
    this.faults.addDangling(`stale ${origin.function} ${origin.type} ${origin.offered?.function}`, () => ({
      type: "stale-wrapper-used",
      wrapper: toAddress(wrapper),
      origin: plainOrigin(origin),
      freed: plainFreed(end, calls),
      deadArgument: end.death ? origin.args.indexOf(end.death.object) + 1 : 0,
      returnsWrappers: calls.sequenceMakers.has(origin.function),
    }));
  }

  /** `address` is the first freed byte of an access that begins at `start`. */
  touched(freed: Freed, address: number, { start, size }: Extent): void {
    if (address === start) this.used(freed, false);
    else if (!this.hasExited && this.faults.claimFirstFault())
      this.faults.addDangling(`overrun ${this.faults.runningCode}`, () => ({
        type: "overrun",
        freed: plainFreed(freed, this.history.calls),
        size,
      }));
  }

  used(freed: Freed, isDelete: boolean): void {
    if (this.hasExited || !this.faults.claimFirstFault()) return;
    const { calls, lifetimes } = this.history;
    const { death } = lifetimes;
    this.faults.addDangling(`freed ${this.faults.runningCode} ${freed.death?.label} ${freed.during}`, () => ({
      type: "freed-memory-used",
      freed: plainFreed(freed, calls),
      isDelete,
      suspects: (death ? [death.object] : (calls.current?.args ?? [])).map(toAddress),
      frames: this.process.noteStack()(),
    }));
  }
}
