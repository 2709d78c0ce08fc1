/** Notices each free that does not match its allocation. */

import type { MemoryFault } from "../../../snapshot/faults.ts";
import type { FaultLog } from "../fault-log.ts";
import type { Block, Family, Freed } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { Allowance } from "../history/stacks.ts";
import type { LiveProcess } from "../live-process.ts";
import { withoutAddress } from "../located.ts";
import { WORD } from "../memory.ts";
import { plainAllocation, plainFreed } from "../stopped/plain-records.ts";
import type { Subjects } from "./subjects.ts";

/** `new T[n]` may keep `n` before the first element. */
const COOKIES = [WORD, 2 * WORD, 4 * WORD];
const NEARBY = 64;

export class Frees {
  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
    private readonly subjects: Subjects,
    private readonly stacks: Allowance,
  ) {}

  private report(describe: () => MemoryFault, check = "mismatch"): void {
    const stack = this.faults.claimFirstFault() ? this.stacks.take() : undefined;
    if (stack) this.faults.addMemoryError(check, stack, describe);
  }

  twice(freed: Freed): void {
    const { block, stack } = freed;
    this.report(
      () => ({
        type: "double-free",
        block: block && {
          allocator: block.family,
          size: block.size,
          allocation: plainAllocation(block.allocation),
        },
        first: { ...plainFreed(freed, this.history.calls), frames: stack?.() },
      }),
      "twice",
    );
  }

  private mismatch(block: Block, freedAs: Family, size: number): void {
    this.report(() => ({
      type: "wrong-deallocator",
      subject: withoutAddress(this.subjects.ofBlock(block)),
      allocator: block.family,
      freedAs,
      size,
    }));
  }

  /** Whether the allocator could have given out this address. */
  private looksAllocated(address: number): boolean {
    const { memory, frames } = this.process;
    if (address % (2 * WORD) !== 0 || address >= memory.bytes.length || frames.isLocal(address)) return false;
    const size = memory.usableSize(address);
    return address > memory.stackHigh && size > 0 && address + size <= memory.bytes.length;
  }

  /** Gives what to free, if anything. `size` is 0 where the caller does not tell it. */
  check(address: number, family: Family, size: number): number | undefined {
    const { frames } = this.process;
    const { heap, lifetimes } = this.history;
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
    this.report(() => {
      const subject = block
        ? this.subjects.ofBlock(block)
        : (frames.variableNear(address) ?? this.subjects.globalNear(address));
      const offset = block && address - block.start;
      return {
        type: "free-of-no-block",
        subject: subject && withoutAddress(subject),
        offset,
        freedAs: family,
      };
    });
    return undefined;
  }
}
