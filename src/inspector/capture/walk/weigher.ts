/** Adds up the memory that a part of a C++ object, or a Python object, leads to. */

import { type Address, NULL, plus } from "../../snapshot/address.ts";
import { tidyName } from "../../snapshot/cpp-names.ts";
import type { Trail } from "../../snapshot/trail.ts";
import { type CppType, UNKNOWN } from "../debug-info/cpp-type.ts";
import { CppWalker, type PointerSink } from "./cpp-walk.ts";
import type { CppClass, CppProcess, PythonObjects, WrappedObject } from "./stopped-process.ts";

/** A block with no type is scanned this much at a time, until a part of it leads nowhere. */
const LARGEST_SCAN = 4096;
/** `make_shared` and `new T[n]` keep at most this many words before the object. */
const LARGEST_PREFIX = 4;
/** Less than this cannot be watched, so a run of small elements stands for the first. */
const SMALLEST_PAYLOAD = 4;

/** Names the two pointers of a string stream between which its text lies. */
export const PUT_AREA = "std::stringstream";

export interface WeighedProcess extends CppProcess {
  python: Pick<PythonObjects, "isObject" | "isImmortal"> & {
    /** Whether a word of no known type points at an object that C++ seems to hold. */
    seemsHeld?(address: Address): boolean;
    /** Visits an object, and at most `most` that only it refers to. Gives the length of a built-in container. */
    forEachOwned(object: Address, most: number, visit: (object: Address, bytes: number) => void): number;
  };
  /** Nothing unless the object is a wrapper that has a C++ object. */
  wrappedBy(object: Address): WrappedObject | undefined;
  isWrapped(cppObject: Address): boolean;
}

export interface Weight {
  bytes: number;
  /** The share of `bytes` that is in the extension's own blocks. */
  blockBytes: number;
  /** The length of the outermost container, and where its first entry starts and its last ends. */
  entries: number;
  firstEntry: Address | undefined;
  endOfEntries: Address | undefined;
  blocks: Address[];
  wrappers: number;
  pointers: number;
}

const noWeight = (): Weight => ({
  ...{ bytes: 0, blockBytes: 0, entries: 0, wrappers: 0, pointers: 0 },
  firstEntry: undefined,
  endOfEntries: undefined,
  blocks: [],
});

/** Ends a walk from any depth. */
const TOO_LARGE = new Error("The walk has used up its steps.");

export class Weigher implements PointerSink {
  readonly walker: CppWalker;
  /** The steps of all walks so far. */
  work = 0;
  private lastStep = 0;
  private weight = noWeight();
  private readonly seen = new Set<Address>();
  private pending: [address: Address, type: CppType, size: number][] = [];
  /** Set while the walk is in the store itself, and not in what that points at. */
  private isOutermost = false;
  private readonly layouts = new Map<CppClass, CppType>();

  constructor(readonly process: WeighedProcess) {
    this.walker = new CppWalker(process, this, LARGEST_SCAN);
  }

  typeOf({ address, boundClass, mayBeDerived }: WrappedObject): CppType {
    const { cppName, size } = boundClass;
    const bound = this.layouts.get(boundClass) ??
      this.process.findType(cppName, size) ?? { shape: "opaque", name: tidyName(cppName), size };
    this.layouts.set(boundClass, bound);
    const [start, type] = mayBeDerived ? this.walker.mostDerived(address, bound) : [address, bound];
    return start === address ? type : bound;
  }

  sizeFrom(address: Address): number | undefined {
    return this.process.blocks.sizeFrom(address, LARGEST_PREFIX * this.process.memory.pointerSize);
  }

  /** Nothing if that takes more than `steps`. A pointer back to `holder` is not followed. */
  weigh(address: Address, type: CppType, holder: Address, steps: number): Weight | undefined {
    const { memory } = this.process;
    return this.within(holder, steps, () =>
      type.name === PUT_AREA
        ? this.text(Number(memory.pointer(plus(address, memory.pointerSize)) - memory.pointer(address)))
        : this.walker.walk(address, type, undefined),
    );
  }

  weighObjects(objects: Address[], holder: Address, steps: number): Weight | undefined {
    return this.within(holder, steps, () => {
      for (const object of objects) this.addObject(object);
    });
  }

  private within(holder: Address, steps: number, begin: () => void): Weight | undefined {
    this.weight = noWeight();
    this.seen.clear();
    this.seen.add(holder);
    this.pending = [];
    this.lastStep = ++this.work + steps;
    try {
      this.isOutermost = true;
      begin();
      this.isOutermost = false;
      for (let next = this.pending.pop(); next; next = this.pending.pop()) this.walkBlock(...next);
      return this.weight;
    } catch (error) {
      if (error !== TOO_LARGE) throw error;
      return undefined;
    }
  }

  private step(): void {
    if (++this.work > this.lastStep) throw TOO_LARGE;
  }

  private walkBlock(address: Address, type: CppType, size: number): void {
    if (type.shape !== "opaque") return void this.walker.walkElements(address, size, type, undefined);
    const leadsOn = (offset: number): boolean => {
      const blocks = this.seen.size;
      this.walker.scan(plus(address, offset), size - offset, undefined);
      return blocks < this.seen.size;
    };
    let end = 0;
    while (end < size && leadsOn(end)) end += LARGEST_SCAN;
    // A deque keeps its pointers in the middle of its table.
    const middle = LARGEST_SCAN * Math.floor(size / LARGEST_SCAN / 2);
    if (middle > end && leadsOn(middle))
      for (let offset = end; offset < size; offset += LARGEST_SCAN) leadsOn(offset);
  }

  private isNew(address: Address): boolean {
    this.step();
    return this.seen.size < this.seen.add(address).size;
  }

  private addBlock(address: Address, bytes: number): void {
    this.weight.bytes += bytes;
    this.weight.blockBytes += bytes;
    this.weight.blocks.push(address);
  }

  /** Gives the length of a built-in container. */
  private addObject(object: Address): number {
    const { python } = this.process;
    if (!python.isObject(object) || python.isImmortal(object) || !this.isNew(object)) return 0;
    const owned: Address[] = [];
    const length = python.forEachOwned(object, this.lastStep - this.work + 2, (each, bytes) => {
      this.weight.bytes += bytes;
      owned.push(each);
    });
    for (const each of owned) {
      this.step();
      const wrapped = this.process.wrappedBy(each);
      if (!wrapped || wrapped.freed) continue;
      this.weight.wrappers++;
      if (wrapped.relation === "borrows" || !this.isNew(wrapped.address)) continue;
      const [type, size] = [this.typeOf(wrapped), this.sizeFrom(wrapped.address)];
      if (size) this.addBlock(wrapped.address, size);
      this.pending.push([wrapped.address, type, type.size]);
    }
    return length;
  }

  /** `used` is the part of the block that is in use, if that is known. */
  private follow(pointer: Address, declared: CppType, used?: number): void {
    if (!this.isNew(pointer) || !this.sizeFrom(pointer)) return;
    const [address, type] = this.walker.mostDerived(pointer, declared);
    const size = used ?? this.sizeFrom(address) ?? 0;
    if (this.isOutermost && size >= 2 * type.size && this.weight.pointers === 1)
      this.weight.firstEntry ??= address;
    this.addBlock(address, size);
    this.pending.push([address, type, size]);
  }

  python(slot: Address, _: boolean, trail: Trail): void {
    const object = this.process.memory.pointer(slot);
    if (object === NULL) return;
    this.weight.pointers++;
    const length = this.addObject(object);
    if (this.isOutermost && !trail?.before) this.weight.entries += length;
  }

  owned(pointer: Address, type: CppType): void {
    this.weight.pointers++;
    if (this.process.isWrapped(pointer)) this.weight.wrappers++;
    this.follow(pointer, type);
  }

  raw(slot: Address, type: CppType): void {
    const { memory, blocks, standardLibrary, python } = this.process;
    const pointer = memory.pointer(slot);
    if (pointer === NULL) return;
    this.weight.pointers++;
    if (type.name === "_object") this.addObject(pointer);
    // A raw pointer to an object that has a wrapper only borrows the object.
    else if (this.process.isWrapped(pointer)) this.step();
    else if (type !== UNKNOWN) this.follow(pointer, type);
    else {
      const size = blocks.sizeOf(pointer);
      if (size) this.follow(pointer, type, standardLibrary.usedBytes?.(memory, slot, size));
      else if (python.seemsHeld?.(pointer)) this.addObject(pointer);
    }
  }

  storage(start: Address, size: number, trail: Trail): void {
    if (!this.isOutermost || trail?.before) return;
    this.weight.firstEntry ??= start;
    this.weight.endOfEntries = plus(start, size);
  }

  entries(block: Address, bytes: number, count: number, trail: Trail): void {
    this.step();
    this.addBlock(block, bytes);
    if (this.isOutermost && !trail?.before) this.weight.entries += count;
  }

  text(bytes: number): void {
    this.step();
    this.weight.bytes += bytes;
  }
}

/**
 * In a container's first and last entries, the part that a lookup reads only if it wants that very entry. A set's
 * entries are all key.
 */
export function payloadsOf(container: CppType, { firstEntry, endOfEntries }: Weight) {
  if (!firstEntry || !("target" in container) || /^std::\w*set</.test(container.name)) return [];
  const element = container.target();
  const isMap = /^std::\w*map</.test(container.name) && element.shape === "record";
  const value = isMap ? element.fields.find(({ name }) => name === "second") : { offset: 0, type: element };
  if (!value) return [];
  const size = isMap ? value.type.size : Math.max(element.size, SMALLEST_PAYLOAD);
  const lastEntry = endOfEntries && element.size >= SMALLEST_PAYLOAD && plus(endOfEntries, -element.size);
  const entries = lastEntry && lastEntry !== firstEntry ? [firstEntry, lastEntry] : [firstEntry];
  return entries.map((entry) => ({ start: plus(entry, value.offset), size }));
}
