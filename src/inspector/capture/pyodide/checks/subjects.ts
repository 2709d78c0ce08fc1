/** Tells which object an address belongs to, or has strayed from. */

import { firstWhere } from "../../../../base/first-where.ts";
import { type Address, toAddress } from "../../../snapshot/address.ts";
import type { BlockKeeper } from "../../../snapshot/faults.ts";
import type { Place } from "../../../snapshot/place.ts";
import { isUsersMember, membersOf, stepsOf, type Trail } from "../../../snapshot/trail.ts";
import { memberAt, typeAt } from "../../debug-info/cpp-type.ts";
import { CppWalker } from "../../walk/cpp-walk.ts";
import type { Block, Extent } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { distanceTo, type Located } from "../located.ts";
import { WORD } from "../memory.ts";
import { MARK } from "../shadow.ts";
import { plainAllocation } from "../stopped/plain-records.ts";
import { pointerOf } from "../stopped/portable-memory.ts";
import { cppProcessOf } from "../stopped/stopped-process.ts";

/** How far before a block an access is taken to have strayed from it. */
const FARTHEST_BEFORE = 64;

export class Subjects {
  private readonly globals: { records: number; count: number; each: number }[] = [];

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
  ) {}

  /** Each record begins with a variable's address, its size, and its size with the gap after it. */
  addGlobals(records: number, count: number, each: number): void {
    this.globals.push({ records, count, each });
  }

  globalNear(address: number): Located | undefined {
    const { memory, debugInfo } = this.process;
    let nearest: Extent | undefined;
    let isInGap = false;
    for (const { records, count, each } of this.globals) {
      for (let record = records; record < records + count * each; record += each) {
        const extent = { start: memory.word(record), size: memory.word(record + WORD) };
        isInGap ||= address >= extent.start && address < extent.start + memory.word(record + 2 * WORD);
        if (!nearest || distanceTo(extent, address) < distanceTo(nearest, address)) nearest = extent;
      }
    }
    if (!nearest || !isInGap) return undefined;
    const variable = debugInfo.variables.find((each) => pointerOf(each.address) === nearest.start);
    const named = variable && { name: variable.name, isInFunction: !!variable.function };
    return { kind: "global", variable: named, declared: variable?.place, ...nearest };
  }

  /** The member of an argument, or the variable, that points at a block. */
  private keeperOf(block: Extent): { keeper: BlockKeeper; declared?: Place } | undefined {
    const { portableMemory: memory, debugInfo, libraries, python } = this.process;
    const { calls, lifetimes } = this.history;
    const start = toAddress(block.start);
    let found: { trail: Trail } | undefined;
    const note = (address: Address, trail: Trail) => {
      if (address === start) found ??= { trail };
    };
    const walker = new CppWalker(cppProcessOf(this.process, this.history), {
      python() {},
      owned: (address, _type, _kind, trail) => note(address, trail),
      raw: (slot, _type, trail) => note(memory.pointer(slot), trail),
      storage: (address, _size, trail) => note(address, trail),
    });
    const objects = lifetimes.death ? [] : (calls.current?.args ?? []);
    for (const wrapper of objects.filter((object) => python.isWrapper(object))) {
      const { name, cppName, size } = python.boundTypeOf(wrapper);
      const [object, type] = [libraries.cppObjectOf(wrapper), debugInfo.find(cppName, size)];
      if (object === block.start) return { keeper: { of: name } };
      if (object && type) walker.walk(toAddress(object), type, undefined);
      const steps = stepsOf(found?.trail);
      const last = steps.findLast(isUsersMember);
      if (last) return { keeper: { of: name, member: membersOf(steps) }, declared: last.member.place };
      found = undefined;
    }
    const variable = debugInfo.variables.find(({ address }) => memory.pointer(address) === start);
    return variable && { keeper: { variable: variable.name }, declared: variable.place };
  }

  /** A vector's elements end where the marks begin. */
  private usedOf({ start, size }: Block): number {
    return firstWhere(size, (offset) => this.process.shadow.markAt(start + offset) === MARK.forbidden);
  }

  ofBlock(block: Block): Located {
    const { start, size, isVector, family, allocation } = block;
    const { keeper, declared } = this.keeperOf(block) ?? {};
    return {
      kind: isVector ? "vector" : "block",
      allocator: family,
      keeper,
      start,
      size: isVector ? this.usedOf(block) : size,
      allocation: plainAllocation(allocation),
      declared,
    };
  }

  /** For an address in a block, in its gap, or in the allocator's word before it. */
  blockNear(address: number): Block | undefined {
    const { heap } = this.history;
    const before = heap.blockBefore(address);
    const next = heap.blockBefore(address + FARTHEST_BEFORE, FARTHEST_BEFORE);
    const after = next && next.start > address ? next : undefined;
    const isInBefore = before && address < before.start + heap.roomOf(before);
    if (!isInBefore)
      return after && (after.start - address <= WORD || heap.isFreed(address)) ? after : undefined;
    return after && distanceTo(after, address) < distanceTo(before, address) ? after : before;
  }

  /** For the object inside a wrapper, and for what follows it in the wrapper's block. */
  instanceNear(address: number, size = 0): Located | undefined {
    const { shadow, python, libraries, memory, debugInfo } = this.process;
    const wrapper = shadow.watchedBefore(address);
    if (!wrapper || !python.isWrapper(wrapper)) return undefined;
    const bound = python.boundTypeOf(wrapper);
    const start = libraries.cppObjectOf(wrapper);
    const end = wrapper + memory.usableSize(wrapper) + WORD;
    if (start < wrapper || start > address || address >= end) return undefined;
    const type = size ? debugInfo.find(bound.cppName, bound.size) : undefined;
    const member = memberAt(type, address - start, size);
    return {
      kind: "instance",
      of: bound.name,
      member: member ? { name: member, of: bound.name } : undefined,
      start,
      size: bound.size,
      valueType: typeAt(type, address - start)?.name,
    };
  }

  /** The object that holds a value of `size` bytes at an address. */
  holding(address: number, size: number): Located | undefined {
    const { frames, python, debugInfo } = this.process;
    const { heap, lifetimes } = this.history;
    if (frames.isLocal(address)) return frames.variableNear(address);
    const block = heap.liveAround(address);
    if (!block) return this.instanceNear(address, size);
    const subject = this.ofBlock(block);
    const [origin] = block.isVector ? [] : lifetimes.originsWithin(block.start, 1);
    const bound = origin && python.boundTypeOf(origin.wrapper);
    const type = bound && debugInfo.find(bound.cppName, bound.size);
    const member = memberAt(type, address - block.start, size);
    if (!bound || !member) return subject;
    const valueType = typeAt(type, address - block.start)?.name;
    return { ...subject, member: { name: member, of: bound.name }, valueType };
  }
}
