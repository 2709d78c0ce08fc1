import { toAddress } from "../../../snapshot/address.ts";
import { isA } from "../../debug-info/rtti.ts";
import type { FaultLog } from "../fault-log.ts";
import type { RunningCall } from "../history/calls.ts";
import { FAMILIES, type Freed, isPythonObject } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import { Allowance } from "../history/stacks.ts";
import type { LiveProcess } from "../live-process.ts";
import { WORD } from "../memory.ts";
import type { ProbeEvents } from "../probe.ts";
import { MARK } from "../shadow.ts";
import { ACCESSES, type Access, Bounds } from "./bounds.ts";
import { Damage } from "./damage.ts";
import type { Dangling } from "./dangling.ts";
import { Fences } from "./fences.ts";
import { Frees } from "./frees.ts";
import { Subjects } from "./subjects.ts";
import { UndefinedBehaviour } from "./undefined.ts";
import { Unwritten } from "./unwritten.ts";
import { VERDICT, type Verdict } from "./verdict.ts";

/** libc++ names the container in the message of each check. */
const CONTAINERS = /\b(vector|deque|valarray|array|span|string_view|string|bitset)\b/;

/** Hands the probe's events about memory to the checks for each kind of error. */
export class MemoryErrors {
  readonly fences: Fences;
  readonly unwritten: Unwritten;
  private readonly subjects: Subjects;
  private readonly damage: Damage;
  private readonly bounds: Bounds;
  private readonly frees: Frees;
  private readonly undefinedBehaviour: UndefinedBehaviour;
  private readonly heapStacks: Allowance;

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    faults: FaultLog,
    private readonly dangling: Dangling,
    onArrayMade: (array: number, call: RunningCall) => void,
  ) {
    const stacks = new Allowance(process.noteStack, history, "repeated-faults");
    const subjects = new Subjects(process, history);
    const [fences, damage] = [new Fences(process, history, onArrayMade), new Damage(process, history.calls)];
    this.subjects = subjects;
    this.fences = fences;
    this.damage = damage;
    this.bounds = new Bounds(process, history, faults, { subjects, fences, damage, stacks });
    this.frees = new Frees(process, history, faults, subjects, stacks);
    this.undefinedBehaviour = new UndefinedBehaviour(process, faults, this.bounds, subjects);
    this.unwritten = new Unwritten(process, history, faults, subjects);
    this.heapStacks = new Allowance(process.noteStack, history);
  }

  /** A second free in which Python had a part is a fault of ownership. */
  freedTwice(freed: Freed): void {
    const { adoption, death, block } = freed;
    if (adoption || (death && !block) || isPythonObject(freed)) this.dangling.used(freed, true);
    else this.frees.twice(freed);
  }

  leave(call: RunningCall): void {
    this.damage.repair();
    this.fences.leave(call);
  }

  /** An access that has strayed from the start of a live block may land in the end of a freed one. */
  private isStale(address: number, { start, size }: Access): boolean {
    const freed = this.history.heap.freedAround(address);
    const next = freed && this.history.heap.blockAt(freed.start + freed.size + WORD);
    if (!freed || !next) return !!freed;
    const end = freed.start + (freed.block?.size ?? freed.size);
    const isOfNext = freed.block ? next.start - start < start - end : size <= 2 * WORD && start + size > end;
    return !isOfNext;
  }

  private touched(address: number, access: Access): Verdict {
    const { shadow } = this.process;
    const { heap } = this.history;
    const verdict = this.isStale(address, access) ? undefined : this.bounds.touched(address, access);
    if (verdict !== undefined) return verdict;
    // The allocator's word before a block stays forbidden too.
    const freed = heap.freedAround(address) ?? heap.freedAround(address + WORD);
    if (!freed) {
      // The mark is out of date.
      shadow.mark(address, WORD - (address % WORD), MARK.usable);
      return VERDICT.goOn;
    }
    this.dangling.touched(freed, Math.max(address, freed.start), access);
    const { start, size, kind } = access;
    const staysInside = start >= freed.start && start + size <= freed.start + freed.size;
    return staysInside || kind !== "bulk write" ? VERDICT.goOn : VERDICT.shorten;
  }

  get events() {
    const { memory, probe, frames, noteStack } = this.process;
    const { heap, lifetimes } = this.history;
    return {
      frames: () => frames.start,
      globals: (records, count, each) => this.subjects.addGlobals(records, count, each),
      note_stack: (record, isRelease, isExempt) => {
        const stack = isExempt ? noteStack() : this.heapStacks.take();
        if (stack) heap.noteStack(record, !!isRelease, stack);
        return !!stack;
      },
      suspect_free: (address, family, size) => {
        const block = this.frees.check(address, FAMILIES[family] ?? "malloc", size);
        return block && lifetimes.mayRelease(block) ? block : 0;
      },
      importing: () => this.fences.surroundMade(),
      repair: () => this.damage.repair(),
      touched: (address, start, size, kind) =>
        probe.asking ? VERDICT.goOn : this.touched(address, { start, size, kind: ACCESSES[kind] ?? "read" }),
      read_unwritten: (start, size, isLoad) => probe.asking || this.unwritten.read(start, size, !!isLoad),
      bad_index: (check, index, size) => {
        const name = CONTAINERS.exec(memory.text(check))?.[1];
        return name && !probe.asking
          ? this.bounds.badIndex(`std::${name}`, false, index | 0, size)
          : VERDICT.goOn;
      },
      undefined: (check, record, first, second) =>
        this.undefinedBehaviour.failed(memory.text(check), record, first, second),
      is_a: (object, typeInfo) => isA(this.process.portableMemory, toAddress(object), toAddress(typeInfo)),
    } satisfies Partial<ProbeEvents>;
  }
}
