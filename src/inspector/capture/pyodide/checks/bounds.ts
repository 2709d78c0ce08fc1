/** Reports each access outside its object, and says whether the run can go on. */

import type { Findings } from "../findings.ts";
import type { Extent } from "../history/heap.ts";
import type { Allowance } from "../history/stacks.ts";
import type { Observed } from "../observed.ts";
import type { Damage } from "./damage.ts";
import type { Fences } from "./fences.ts";
import { bytes, type Subject, sourceOf, VERDICT, type Verdict } from "./subject.ts";
import type { Subjects } from "./subjects.ts";

/** By the number that the `touched` event carries. */
export const ACCESSES = ["read", "write", "bulk write"] as const;
export type Access = Extent & { kind: (typeof ACCESSES)[number] };

/** What has been strayed from. Naming it takes long, and most accesses after the first are not reported. */
type Stray = Extent & { subject(): Subject; isDamaged?: boolean };

const WIDEST_ACCESS = 16;

const FIXES: Record<Subject["kind"], string> = {
  block: "Correct the index or the length, or allocate more.",
  vector:
    "Correct the index or the length, or resize the vector first. reserve() adds no elements. at() checks an index.",
  local: "Correct the index or the length, or make the variable larger.",
  global: "Correct the index or the length, or make the variable larger.",
  buffer: "Take the length and the element type from the buffer itself, and check each index against them.",
  instance: "Correct the index or the length, or make the member larger.",
};

function explain({ start, size, kind }: Access, subject: Subject) {
  const { text, ended } = subject;
  const verb = kind === "read" ? "read" : "wrote";
  const access = `${kind === "read" ? "read" : "write"} of ${bytes(size)}`;
  const object = `${text}, of ${bytes(subject.size)}`;
  if (ended) {
    const when = ended === "returned" ? "its function had returned" : "its scope had ended";
    return {
      summary: `${verb} ${text} after ${when}`,
      path: [access, object, "gone"],
      fix: "A pointer or a reference to a local has outlived it. Return or keep the value itself.",
      ...sourceOf(subject),
    };
  }
  const offset = start - subject.start;
  // It began in memory that has no gap of ours, such as a std::string's.
  if (offset < -WIDEST_ACCESS && size > WIDEST_ACCESS && offset + size > -WIDEST_ACCESS)
    return {
      summary: `${verb} ${bytes(size)} at once, which ran past the end of their own memory and up to ${text}`,
      path: [access, "past the end", object],
      fix: FIXES.block,
    };
  const side = offset < 0 ? "before the start" : "past the end";
  return {
    summary: `${verb} ${side} of ${text}: ${bytes(size)} at offset ${offset}, and it has ${bytes(subject.size)}`,
    path: [`${access} at offset ${offset}`, object],
    fix: FIXES[subject.kind],
    ...sourceOf(subject),
  };
}

export class Bounds {
  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
    private readonly parts: { subjects: Subjects; fences: Fences; damage: Damage; stacks: Allowance },
  ) {}

  private strayAt(address: number, { start, size, kind }: Access): Stray | "harmless" | undefined {
    const { frames, heap, probe } = this.observed;
    const { subjects, fences } = this.parts;
    const known = (subject: Subject | undefined) => subject && { ...subject, subject: () => subject };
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
    block.isDamaged ||= kind !== "read";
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
    const stack = this.found.excuse() || (stray.isDamaged && kind === "read") ? undefined : stacks.take();
    if (stack) {
      const subject = stray.subject();
      this.found.addError(subject.ended ? "ended-local" : "out-of-bounds", stack, () =>
        explain(access, subject),
      );
    }
    if (kind === "read" || (start >= stray.start && start + size <= stray.start + stray.size))
      return VERDICT.goOn;
    if (kind === "bulk write") return VERDICT.shorten;
    if (this.observed.frames.isVital(start, size)) return VERDICT.stop;
    damage.allow(access, stray);
    return VERDICT.goOn;
  }

  /** The compiler or libc++ knows the size of what is indexed, which may be a part of a larger object. */
  badIndex(container: string, index: number, length: number): Verdict {
    const stack = this.found.isExcused ? undefined : this.parts.stacks.take();
    const elements = `${length} element${length === 1 ? "" : "s"}`;
    if (stack)
      this.found.addError("bad-index", stack, () => ({
        summary: `used the index ${index} in ${container}, which has ${elements}`,
        path: [`index ${index}`, `${container}, of ${elements}`],
        fix: "Correct the index, or check it against the size first.",
      }));
    // Further than that, it would miss the gap and hit another object.
    return index < -2 || index > length + 16 ? VERDICT.stop : VERDICT.goOn;
  }
}
