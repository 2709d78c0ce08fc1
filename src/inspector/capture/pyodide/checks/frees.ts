/** Reports each free that does not match its allocation. */

import { at } from "../../../report/chain-text.ts";
import type { Findings } from "../findings.ts";
import type { Block, Family, Freed } from "../history/heap.ts";
import type { Allowance } from "../history/stacks.ts";
import { within } from "../history/stacks.ts";
import { WORD } from "../memory.ts";
import type { Observed } from "../observed.ts";
import { bytes, sourceOf } from "./subject.ts";
import type { Subjects } from "./subjects.ts";

const RELEASES: Record<Family, string> = { malloc: "free", new: "delete", "new[]": "delete[]" };
/** `new T[n]` may keep `n` before the first element. */
const COOKIES = [WORD, 2 * WORD, 4 * WORD];
const NEARBY = 64;

export class Frees {
  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
    private readonly subjects: Subjects,
    private readonly stacks: Allowance,
  ) {}

  private report(
    cause: "double-free" | "mismatched-free",
    explain: Parameters<Findings["addError"]>[2],
  ): void {
    const stack = this.found.excuse() ? undefined : this.stacks.take();
    if (stack) this.found.addError(cause, stack, explain);
  }

  twice({ block, place, stack, during, death }: Freed): void {
    const text = block ? `a block from ${block.family}` : "a block";
    const by = death ? `the destructor of ${death.label}` : during;
    this.report("double-free", () => {
      const { places, stacks = [] } = sourceOf(block ?? {});
      return {
        summary: `freed ${text}${block ? `, of ${bytes(block.size)},` : ""} that ${by ?? "C++"} had freed already`,
        path: ["a second free", text],
        fix: death
          ? "Two objects own one block, as after a copy of a raw pointer. Hold it in a std::vector or a std::unique_ptr, or delete the copy constructor."
          : "Free it once. A std::unique_ptr does that, and so does setting the pointer to null after the first free.",
        places: [...places, ...at("freed", place)],
        stacks: [...stacks, ...within("freed", stack)],
      };
    });
  }

  private mismatch(block: Block, family: Family, size: number): void {
    this.report("mismatched-free", () => {
      const subject = this.subjects.ofBlock(block);
      const object = `${subject.text}, of ${bytes(block.size)}`;
      const isOfBase = family === block.family;
      return {
        summary: isOfBase
          ? `deleted ${object}, as an object of ${bytes(size)}`
          : `used ${RELEASES[family]} on ${object}`,
        path: [RELEASES[family], object],
        fix: isOfBase
          ? "It is deleted through a pointer to another type. Give that base class a virtual destructor."
          : `What ${block.family} allocates has to be freed by ${RELEASES[block.family]}.`,
        ...sourceOf(subject),
      };
    });
  }

  /** Whether the allocator could have given out this address. */
  private looksAllocated(address: number): boolean {
    const { memory, frames } = this.observed;
    if (address % (2 * WORD) !== 0 || address >= memory.bytes.length || frames.isLocal(address)) return false;
    const size = memory.module._malloc_usable_size(address) >>> 0;
    return address > memory.stackHigh && size > 0 && address + size <= memory.bytes.length;
  }

  /** Gives what to free, if anything. `size` is 0 where the caller does not tell it. */
  check(address: number, family: Family, size: number): number | undefined {
    const { heap, frames, lifetimes } = this.observed;
    const own = heap.blockAt(address);
    if (own) {
      const fits = own.family === family && (!size || size === own.size);
      if (!fits && heap.isIntact(own)) this.mismatch(own, family, size);
      return address;
    }
    if (heap.isFreed(address)) return address;
    const isPlausible = this.looksAllocated(address);
    const around = heap.liveAround(address, isPlausible ? NEARBY : undefined);
    const block = around && heap.isIntact(around) ? around : undefined;
    if (!block && isPlausible) return address;

    const isElement =
      block?.family === "new[]" && family !== "new[]" && COOKIES.includes(address - block.start);
    const next = family === "new[]" ? COOKIES.map((cookie) => heap.blockAt(address + cookie)) : [];
    const meant = isElement ? block : next.find((each) => each && each.family !== family);
    if (meant) {
      this.mismatch(meant, family, size);
      return meant.start;
    }
    if (lifetimes.wrapperAround(address)) return address;
    const subject = block
      ? this.subjects.ofBlock(block)
      : (frames.variableNear(address) ?? this.subjects.globalNear(address));
    const text = subject?.text ?? "memory that no allocation gave";
    const object = block ? `an address ${bytes(address - block.start)} into ${text}` : text;
    this.report("mismatched-free", () => ({
      summary: `used ${RELEASES[family]} on ${object}`,
      path: [RELEASES[family], object],
      fix: block
        ? "Free the pointer that the allocation gave. If this one is to a base class, give that class a virtual destructor."
        : "Free only what new or malloc has allocated.",
      ...sourceOf(subject ?? {}),
    }));
    return undefined;
  }
}
