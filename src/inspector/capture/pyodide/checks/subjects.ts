/** Tells which object an address belongs to, or has strayed from. */

import { firstWhere } from "../../../../base/first-where.ts";
import { withArticle } from "../../../report/article.ts";
import { isUsersMember, membersOf } from "../../../snapshot/object-graph.ts";
import { memberAt, typeAt } from "../../debug-info/debug-info.ts";
import { CppWalker, stepsOf, type Trail } from "../../walk/cpp-walk.ts";
import type { Block, Extent } from "../history/heap.ts";
import { WORD } from "../memory.ts";
import type { Observed } from "../observed.ts";
import { FLAG, MARK } from "../shadow.ts";
import { distanceTo, type Subject } from "./subject.ts";

const LARGEST_WRAPPER = 2 ** 20;
/** How far before a block an access is taken to have strayed from it. */
const FARTHEST_BEFORE = 64;

export class Subjects {
  private readonly globals: { records: number; count: number; each: number }[] = [];

  constructor(private readonly observed: Observed) {}

  /** Each record begins with a variable's address, its size, and its size with the gap after it. */
  addGlobals(records: number, count: number, each: number): void {
    this.globals.push({ records, count, each });
  }

  globalNear(address: number): Subject | undefined {
    const { memory, debugInfo } = this.observed;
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
    const variable = debugInfo.variables.find((each) => each.address === nearest.start);
    const text = variable
      ? `the ${variable.function ? "static" : "global"} variable ${variable.name}`
      : "a constant";
    return { kind: "global", text, declared: variable?.place, ...nearest };
  }

  /** The member of an argument, or the variable, that points at a block. */
  private keeperOf(block: Extent): Pick<Subject, "text" | "declared"> | undefined {
    const { memory, probe, heap, debugInfo, libraries, calls, lifetimes, python } = this.observed;
    let found: { trail: Trail } | undefined;
    const note = (address: number, trail: Trail) => {
      if (address === block.start) found ??= { trail };
    };
    const walker = new CppWalker(memory, probe, heap, debugInfo, libraries.cpp, {
      python() {},
      owned: (address, _type, _kind, trail) => note(address, trail),
      raw: (slot, _type, trail) => note(memory.word(slot), trail),
      storage: (start, _size, trail) => note(start, trail),
    });
    const objects = lifetimes.death ? [] : (calls.current?.args ?? []);
    for (const wrapper of objects.filter((object) => python.isWrapper(object))) {
      const { name, cppName, size } = python.boundTypeOf(wrapper);
      const [object, type] = [libraries.cppObjectOf(wrapper), debugInfo.find(cppName, size)];
      if (object === block.start) return { text: `of ${withArticle(name)}` };
      if (object && type) walker.walk(object, type, undefined);
      const steps = stepsOf(found?.trail);
      const member = steps.findLast(isUsersMember);
      if (member)
        return { text: `in the member ${membersOf(steps)} of ${name}`, declared: member.field.place };
      found = undefined;
    }
    const variable = debugInfo.variables.find(({ address }) => memory.word(address) === block.start);
    return variable && { text: `in the variable ${variable.name}`, declared: variable.place };
  }

  /** A vector's elements end where the marks begin. */
  private usedOf({ start, size }: Block): number {
    return firstWhere(size, (offset) => this.observed.shadow.markAt(start + offset) === MARK.forbidden);
  }

  ofBlock(block: Block): Subject {
    const { start, size, isVector, family, allocation } = block;
    const keeper = this.keeperOf(block);
    const noun = isVector ? "std::vector" : `block from ${family}`;
    return {
      kind: isVector ? "vector" : "block",
      text: keeper ? `the ${noun} ${keeper.text}` : `a ${noun}`,
      start,
      size: isVector ? this.usedOf(block) : size,
      allocation,
      declared: keeper?.declared,
    };
  }

  /** For an address in a block, in its gap, or in the allocator's word before it. */
  blockNear(address: number, reach?: number): Block | undefined {
    const { heap } = this.observed;
    const before = heap.blockBefore(address, reach);
    const next = heap.blockBefore(address + FARTHEST_BEFORE, FARTHEST_BEFORE);
    const after = next && next.start > address ? next : undefined;
    const isInBefore = before && address < before.start + heap.roomOf(before);
    if (!isInBefore)
      return after && (after.start - address <= WORD || heap.isFreed(address)) ? after : undefined;
    return after && distanceTo(after, address) < distanceTo(before, address) ? after : before;
  }

  /** For the object inside a wrapper, and for what follows it in the wrapper's block. */
  instanceNear(address: number, size = 0, reach = LARGEST_WRAPPER): Subject | undefined {
    const { shadow, python, libraries, memory, debugInfo } = this.observed;
    const wrapper = shadow.findBefore(address, FLAG.watched, reach);
    if (!wrapper || !python.isWrapper(wrapper)) return undefined;
    const bound = python.boundTypeOf(wrapper);
    const start = libraries.cppObjectOf(wrapper);
    const end = wrapper + memory.module._malloc_usable_size(wrapper) + WORD;
    if (start < wrapper || start > address || address >= end) return undefined;
    const type = size ? debugInfo.find(bound.cppName, bound.size) : undefined;
    const member = memberAt(type, address - start, size);
    const text = `${member ? `the member ${member}` : "the C++ object"} of ${withArticle(bound.name)}`;
    return {
      kind: "instance",
      text,
      start,
      size: bound.size,
      valueType: typeAt(type, address - start)?.name,
    };
  }

  /** What holds a value of this size. */
  holding(address: number, size: number, reach: number): Subject | undefined {
    const { frames, heap, python, lifetimes, debugInfo } = this.observed;
    if (frames.isLocal(address)) return frames.variableNear(address);
    const block = heap.liveAround(address, reach);
    if (!block) return this.instanceNear(address, size, reach);
    const subject = this.ofBlock(block);
    const [origin] = block.isVector ? [] : lifetimes.originsWithin(block.start, 1);
    const bound = origin && python.boundTypeOf(origin.wrapper);
    const type = bound && debugInfo.find(bound.cppName, bound.size);
    const member = memberAt(type, address - block.start, size);
    if (!bound || !member) return subject;
    const valueType = typeAt(type, address - block.start)?.name;
    return { ...subject, text: `the member ${member} of ${withArticle(bound.name)}`, valueType };
  }
}
