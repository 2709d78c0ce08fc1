import type { RunningCall } from "../history/calls.ts";
import type { Extent } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import type { Located } from "../located.ts";
import { WORD } from "../memory.ts";
import { MARK } from "../shadow.ts";

/** Each access to a fence searches them all. */
const MOST_FOR_A_CALL = 64;

interface Fence {
  owner: number;
  call: RunningCall;
  data: Extent;
  /** The forbidden ranges. An array that is still being made has only its pointer to its data forbidden. */
  ranges: Extent[];
  isWaiting: boolean;
}

const covers = ({ start, size }: Extent, address: number): boolean =>
  address >= start && address < start + size;

/** While a call runs, forbids the memory around each Python buffer or array that it was given or has made. */
export class Fences {
  private fences: Fence[] = [];

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    /** Hears of each array that a call has made, before C++ touches its data. */
    private readonly onMade: (array: number, call: RunningCall) => void,
  ) {}

  /** A buffer's block of the heap, and its data within that block. */
  private extentsOf(owner: number): [block: Extent, data: Extent] | undefined {
    const { arrays, memory, probe } = this.process;
    if (arrays.isNumpy(owner)) {
      const data = arrays.ownData(owner);
      const size = data && memory.usableSize(data.start);
      return data && size && size >= data.size ? [{ start: data.start, size }, data] : undefined;
    }
    const rows: Extent[] = [];
    probe.list("listBuffer", (start, size) => rows.push({ start, size }), owner);
    const [block, data] = rows;
    return block && data && [block, data];
  }

  private put(fence: Fence): void {
    this.fences.push(fence);
    for (const { start, size } of fence.ranges) this.process.shadow.mark(start, size, MARK.forbidden);
  }

  private lift(isLifted: (fence: Fence) => boolean): void {
    if (this.fences.length === 0) return;
    for (const { ranges } of this.fences.filter(isLifted))
      for (const { start, size } of ranges) this.process.shadow.mark(start, size, MARK.usable);
    this.fences = this.fences.filter((fence) => !isLifted(fence));
  }

  private surround(owner: number, call: RunningCall): void {
    const [block, data] = this.fences.some((fence) => fence.owner === owner)
      ? []
      : (this.extentsOf(owner) ?? []);
    if (!block || !data) return;
    const end = data.start + data.size;
    // The allocator has a word of its own on either side.
    const ranges = [{ start: end, size: block.start + block.size + WORD - end }];
    if (data.start === block.start) ranges.push({ start: block.start - WORD, size: WORD });
    this.put({ owner, call, data, ranges, isWaiting: false });
  }

  enter(call: RunningCall): void {
    const { arrays } = this.process;
    for (const argument of call.args)
      if (arrays.hasBuffer(argument)) this.surround(arrays.ownerOf(argument), call);
  }

  /** A new array has no data yet. To reach the data later, C++ has to read the pointer to it or import the array. */
  made(array: number): void {
    const call = this.history.calls.current;
    if (!call?.bound) return;
    if (this.fences.length >= MOST_FOR_A_CALL) {
      this.history.limits.reached("made-arrays");
      return;
    }
    const pointer = this.process.arrays.dataPointerOf(array);
    this.put({ owner: array, call, data: pointer, ranges: [pointer], isWaiting: true });
  }

  surroundMade(): void {
    if (this.fences.length === 0) return;
    const { arrays, memory } = this.process;
    const ready = this.fences.filter(({ isWaiting, data }) => isWaiting && memory.word(data.start));
    this.lift((fence) => ready.includes(fence));
    for (const { owner, call } of ready) {
      this.surround(arrays.ownerOf(owner), call);
      this.onMade(owner, call);
    }
  }

  leave(call: RunningCall): void {
    this.lift((fence) => fence.call === call);
  }

  died(object: number): void {
    this.lift(({ owner }) => owner === object);
  }

  /** "harmless" for a read that is allowed, and for a fence that is out of date. */
  around(address: number, end: number, isRead: boolean): Located | "harmless" | undefined {
    const fence = this.fences.find(({ ranges }) => ranges.some((range) => covers(range, address)));
    if (!fence) return undefined;
    const { owner, call, data, isWaiting } = fence;
    if (isWaiting) {
      this.surroundMade();
      return "harmless";
    }
    const [, now] = this.extentsOf(owner) ?? [];
    if (now?.start !== data.start || now.size !== data.size) {
      this.died(owner);
      this.surround(owner, call);
      return "harmless";
    }
    const { arrays, python } = this.process;
    const type = python.label(owner);
    // Python ends bytes and a bytearray with a zero, for the sake of C.
    if (isRead && type.startsWith("byte") && address >= data.start && end === data.start + data.size + 1)
      return "harmless";
    const wasGiven = call.args.some((argument) => arrays.ownerOf(argument) === owner);
    return { kind: "buffer", pythonType: type, wasGiven, ...data };
  }
}
