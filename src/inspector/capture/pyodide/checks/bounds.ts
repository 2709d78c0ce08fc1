/** Notices each access outside its object, and says whether the run can go on. */

import type { FaultLog } from "../fault-log.ts";
import type { Extent } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { Allowance } from "../history/stacks.ts";
import type { LiveProcess } from "../live-process.ts";
import { type Located, withoutAddress } from "../located.ts";
import type { Damage } from "./damage.ts";
import type { Fences } from "./fences.ts";
import type { Subjects } from "./subjects.ts";
import { VERDICT, type Verdict } from "./verdict.ts";

/** By the number that the `touched` event carries. */
export const ACCESSES = ["read", "write", "bulk write"] as const;
export type Access = Extent & { kind: (typeof ACCESSES)[number] };

/** The object that an access has strayed from. Finding its name takes long, and most accesses after the first are not reported. */
type Stray = Extent & { subject(): Located; isDamaged?: boolean };

export class Bounds {
  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
    private readonly parts: { subjects: Subjects; fences: Fences; damage: Damage; stacks: Allowance },
  ) {}

  private strayAt(address: number, { start, size, kind }: Access): Stray | "harmless" | undefined {
    const { frames, probe } = this.process;
    const { heap } = this.history;
    const { subjects, fences } = this.parts;
    const known = (subject: Located | undefined) =>
      subject && { start: subject.start, size: subject.size, subject: () => subject };
    if (frames.isLocal(address)) return known(frames.variableNear(address)) ?? "harmless";
    const fenced = fences.around(address, start + size, kind === "read");
    if (fenced) return fenced === "harmless" ? fenced : known(fenced);
    const instance = subjects.instanceNear(address);
    const block = instance ? undefined : subjects.blockNear(address);
    if (!block) return known(instance ?? subjects.globalNear(address));
    // Code that is not instrumented may have added to a vector, or freed a block whose memory is in use again.
    const witness = address < block.start ? block.start + block.size : address;
    if (!block.isDamaged && !(probe.ask("holdsFiller", witness) && heap.isIntact(block))) return undefined;
    const { isDamaged } = block;
    if (kind !== "read") heap.noteDamage(block);
    return { start: block.start, size: block.size, isDamaged, subject: () => subjects.ofBlock(block) };
  }

  /** `address` is the access's first byte that is forbidden. Nothing if no live object explains that. */
  touched(address: number, access: Access): Verdict | undefined {
    const { damage, stacks } = this.parts;
    const { start, size, kind } = access;
    if (damage.isTripwire(address)) return kind === "read" ? VERDICT.goOn : VERDICT.stop;
    const stray = this.strayAt(address, access);
    if (!stray || stray === "harmless") return stray && VERDICT.goOn;

    // To read back what an overflow wrote is the same fault.
    const isNew = this.faults.claimFirstFault() && !(stray.isDamaged && kind === "read");
    const stack = isNew ? stacks.take() : undefined;
    if (stack) {
      const located = stray.subject();
      const hasEnded = located.kind === "local" && located.ended;
      this.faults.addMemoryError(hasEnded ? "ended" : "stray", stack, () => ({
        type: "stray-access",
        subject: withoutAddress(located),
        offset: start - located.start,
        size,
        isWrite: kind !== "read",
      }));
    }
    if (kind === "read" || (start >= stray.start && start + size <= stray.start + stray.size))
      return VERDICT.goOn;
    if (kind === "bulk write") return VERDICT.shorten;
    if (this.process.frames.isVital(start, size)) return VERDICT.stop;
    damage.allow(access, stray);
    return VERDICT.goOn;
  }

  /** The compiler or libc++ knows the size of what is indexed, which may be a part of a larger object. */
  badIndex(container: string, isPlainArray: boolean, index: number, length: number): Verdict {
    const stack = this.faults.isAlreadyReported ? undefined : this.parts.stacks.take();
    if (stack)
      this.faults.addMemoryError("index", stack, () => ({
        type: "bad-index",
        container,
        isPlainArray,
        index,
        length,
      }));
    // An access further out than this would miss the gap and hit another object.
    return index < -2 || index > length + 16 ? VERDICT.stop : VERDICT.goOn;
  }
}
