import type { Policy } from "../../../snapshot/libraries.ts";
import type { Place } from "../../../snapshot/place.ts";
import type { Arrays } from "../arrays.ts";
import { type BoundType, STATE } from "../bindings/binding-library.ts";
import type { Libraries } from "../bindings/libraries.ts";
import type { Memory } from "../memory.ts";
import type { Python } from "../python.ts";
import { FLAG, type Shadow } from "../shadow.ts";
import type { StackFrames } from "../stack-frames.ts";
import type { Calls, RunningCall } from "./calls.ts";
import type { Death, Freed, Heap, WrapperOrigin } from "./heap.ts";
import type { Stack } from "./stacks.ts";

/** As in wasm/probe/python_heap.cpp. */
const HEADER_SIZES = [0, 8, 16];
const LARGEST_WRAPPER = 2 ** 20;
const LARGEST_WRAPPER_HEADER = 128;
const FARTHEST_BASE = 4096;

/** What only shows as memory is freed. */
export interface Faults {
  deletedTwice(block: Freed): void;
  /** C++ deleted an object that a wrapper owns. */
  deletedUnderWrapper(wrapper: number, origin: WrapperOrigin | undefined): void;
  /** A wrapper that had been kept from deleting its object has died. */
  disownedDied(origin: WrapperOrigin): void;
  freed(block: Freed): void;
}

export interface Outliving {
  origin: WrapperOrigin;
  bound: BoundType;
  /** Set if the wrapper was an instance of a Python subclass. */
  subclass?: { death: Death; overrides: Set<string>; place: Place | undefined };
}

export interface KeepAliveSite {
  function: string;
  place: Place | undefined;
}

/** Follows which wrapper points at which memory, and marks a wrapper whose memory is freed. */
export class Lifetimes {
  /** Offers of ownership that no wrapper took, by the address of an object that is still there. */
  readonly offers = new Map<number, WrapperOrigin>();
  /** Of nurses that are not wrappers, for which the library keeps no table. */
  readonly foreignPatients = new Map<number, { patient: number; references: number }[]>();
  /** C++ objects that have outlived their wrappers, by the start of the block that each is in. */
  readonly outliving = new Map<number, Outliving>();
  /** The wrappers whose destructors are running, innermost last. */
  readonly dying: Death[] = [];
  private readonly origins = new Map<number, WrapperOrigin>();
  private readonly originsByWord = new Map<number, WrapperOrigin[]>();
  private readonly keepAliveSites = new Map<number, Map<number, KeepAliveSite>>();
  /** The Python object that each block with the flag `buffer` belongs to. */
  private readonly bufferOwners = new Map<number, number>();
  private originsOnStack: WrapperOrigin[] = [];
  /** A vector that grows reports its old buffer and its new one, then frees the old. */
  private resizedBuffers: number[] = [];
  faults!: Faults;

  constructor(
    private readonly memory: Memory,
    private readonly shadow: Shadow,
    private readonly libraries: Libraries,
    private readonly python: Python,
    private readonly heap: Heap,
    private readonly calls: Calls,
    private readonly arrays: Arrays,
    private readonly frames: StackFrames,
  ) {}

  originOf(wrapper: number): WrapperOrigin | undefined {
    return this.origins.get(wrapper);
  }

  originsWithin(start: number, size: number): WrapperOrigin[] {
    const found: WrapperOrigin[] = [];
    if (this.originsByWord.size === 0) return found;
    this.shadow.forEach(start, start + size, FLAG.lent, (word) => {
      for (const origin of this.originsByWord.get(word) ?? [])
        if (origin.address >= start && origin.address < start + size) found.push(origin);
    });
    return found;
  }

  /** The live wrapper that has this address inside itself. */
  wrapperAround(address: number, reach = LARGEST_WRAPPER): number | undefined {
    const object = this.shadow.findBefore(address, FLAG.watched, reach);
    if (!object || !this.python.isWrapper(object) || !(this.libraries.stateOf(object) & STATE.embeds))
      return undefined;
    const start = this.libraries.cppObjectOf(object);
    return address >= start && address < start + this.python.boundTypeOf(object).size ? object : undefined;
  }

  noteOrigin(wrapper: number, address: number, policy: Policy): WrapperOrigin {
    this.forget(wrapper);
    const call = this.calls.current;
    const origin: WrapperOrigin = {
      wrapper,
      address,
      type: this.python.boundTypeOf(wrapper).name,
      library: this.libraries.of(wrapper).identity,
      policy,
      function: call?.function.name ?? "the module's initialisation",
      args: call?.args ?? [],
      place: this.python.place(),
    };
    this.origins.set(wrapper, origin);
    this.shadow.remove(wrapper, FLAG.stale);
    origin.end = this.heap.freedAround(address);
    if (origin.end) {
      // Its cast was reported as a use of freed memory, and its own uses are the same fault.
      origin.alreadyReported = true;
      this.shadow.add(wrapper, FLAG.stale);
      return origin;
    }
    const word = address & ~3;
    this.originsByWord.set(word, [...(this.originsByWord.get(word) ?? []), origin]);
    this.shadow.add(word, FLAG.lent);
    origin.alreadyReported = call?.isMisbound;
    if (this.frames.isLocal(address)) this.originsOnStack.push(origin);
    return origin;
  }

  private unlist(origin: WrapperOrigin): void {
    const word = origin.address & ~3;
    const others = this.originsByWord.get(word)?.filter((other) => other !== origin);
    if (!others) return;
    if (others.length > 0) {
      this.originsByWord.set(word, others);
      return;
    }
    this.originsByWord.delete(word);
    this.shadow.remove(word, FLAG.lent);
  }

  private forget(wrapper: number): void {
    const origin = this.origins.get(wrapper);
    if (!origin) return;
    this.origins.delete(wrapper);
    this.unlist(origin);
  }

  private expire(origin: WrapperOrigin, end: Freed): void {
    if (this.origins.get(origin.wrapper) !== origin) return;
    origin.end = end;
    this.unlist(origin);
    this.shadow.add(origin.wrapper, FLAG.stale);
  }

  /** The wrapper whose destructor is running, if any. One that `__del__` revived, or a pool reused, is dropped. */
  get death(): Death | undefined {
    const { dying } = this;
    while (dying.length > 0 && this.python.count((dying[dying.length - 1] as Death).object) > 0) dying.pop();
    return dying.length > 0 ? dying[dying.length - 1] : undefined;
  }

  private freedNow(start: number, size: number, how: Freed["how"], death = this.death): Freed {
    const [place, during] = [this.python.place(), this.calls.current?.function.name];
    return { start, size, how, death, place, during, block: undefined, stack: undefined };
  }

  release(block: number, stack: Stack | undefined): void {
    const earlier = this.heap.freedAround(block);
    if (earlier) {
      this.faults.deletedTwice(earlier);
      return;
    }
    // Pyodide's own libraries allocated any other.
    const own = this.heap.blockAt(block);
    const wrapper = own ? undefined : this.wrapperAround(block, LARGEST_WRAPPER_HEADER);
    if (wrapper) {
      this.faults.deletedUnderWrapper(wrapper, undefined);
      return;
    }
    // With its gap, since a stale pointer may stray too.
    const size = this.memory.module._malloc_usable_size(block) >>> 0;
    const [newer, older] = this.resizedBuffers;
    const isOutgrown = block === older && block !== newer;
    const freed = this.freedNow(block, size, isOutgrown ? "reallocated" : "deleted");
    freed.block = own;
    freed.stack = stack;
    this.offers.delete(block);
    this.outliving.delete(block);
    for (const origin of this.originsWithin(block, size)) {
      // A shared_ptr that C++ made may point at what it does not own.
      const owns = origin.policy !== "shared_ptr" && this.libraries.stateOf(origin.wrapper) & STATE.deletes;
      if (owns && this.python.count(origin.wrapper) === 0) freed.adoption = origin;
      else if (owns) this.faults.deletedUnderWrapper(origin.wrapper, origin);
    }
    this.retire(freed);
  }

  private retire(freed: Freed): void {
    for (const origin of this.originsWithin(freed.start, freed.size)) this.expire(origin, freed);
    this.faults.freed(freed);
    this.heap.holdBack(freed);
  }

  lendBuffer(owner: number, data: number): void {
    this.bufferOwners.set(data, owner);
    this.shadow.add(data, FLAG.buffer);
  }

  /** Python frees the memory that an object keeps outside itself, because the object dies or has a new size. */
  releaseBuffer(data: number, owner = this.bufferOwners.get(data) ?? 0): void {
    this.bufferOwners.delete(data);
    const { python } = this;
    const size = this.memory.module._malloc_usable_size(data);
    const death = {
      object: owner,
      label: python.typeName(python.typeOf(owner)),
      uses: this.calls.usesOf(owner),
    };
    const hasDied = python.count(owner) === 0;
    this.retire({
      ...this.freedNow(data, size, hasDied ? "deleted" : "resized"),
      death: hasDied ? death : undefined,
    });
  }

  /** A vector or a deque changed its size. The range is empty unless elements went. */
  resize(buffer: number, vacatedFrom: number, vacatedTo: number): void {
    const block = this.heap.blockAt(buffer);
    if (block) block.isVector = true;
    if (buffer) this.resizedBuffers = [buffer, this.resizedBuffers[0] ?? 0];
    if (!vacatedFrom || vacatedFrom >= vacatedTo) return;
    const size = vacatedTo - vacatedFrom;
    for (const origin of this.originsWithin(vacatedFrom, size))
      this.expire(origin, this.freedNow(vacatedFrom, size, "removed"));
  }

  /** The locals of a bound function are gone once it returns. */
  leave(call: RunningCall): void {
    if (this.originsOnStack.length === 0) return;
    const isGone = ({ address }: WrapperOrigin) => this.frames.hasReturned(address, call.stack);
    for (const origin of this.originsOnStack.filter(isGone))
      this.expire(origin, { ...this.freedNow(origin.address, 0, "returned"), during: call.function.name });
    this.originsOnStack = this.originsOnStack.filter((origin) => !isGone(origin));
  }

  private deathOf(object: number): Death {
    return { object, label: this.python.label(object), uses: this.calls.takeUses(object) };
  }

  beginDeath(object: number): void {
    this.calls.raised.delete(object);
    this.foreignPatients.delete(object);
    this.keepAliveSites.delete(object);
    if (this.python.isWrapper(object) && !(this.libraries.stateOf(object) & STATE.pooled))
      this.dying.push(this.deathOf(object));
    const data = this.arrays.takeData(object);
    if (data) this.releaseBuffer(data, object);
  }

  /** Python frees a block. False if it holds no watched object after all. */
  holdBack(block: number): boolean {
    const size = this.memory.module._malloc_usable_size(block);
    const header = HEADER_SIZES.find(
      (offset) => offset < size && this.shadow.has(block + offset, FLAG.watched),
    );
    if (header === undefined) return false;
    const object = block + header;
    const index = this.dying.findLastIndex((death) => death.object === object);
    // What a dead object's fields point at may be gone, so only its type is read.
    const death = (index >= 0 && this.dying.splice(index, 1)[0]) || {
      object,
      label: this.python.typeName(this.python.typeOf(object)),
      uses: this.calls.takeUses(object),
    };
    const own = this.origins.get(object);
    if (own?.alreadyReported) this.faults.disownedDied(own);
    else if (own && !own.end) this.outlive(own, death);
    this.forget(object);
    this.retire(this.freedNow(block, size, "deleted", death));
    return true;
  }

  private outlive(origin: WrapperOrigin, death: Death): void {
    const { python } = this;
    // What a wrapper only borrowed from the middle of a block is a part of something else.
    const block = this.heap.liveAround(
      origin.address,
      origin.policy.includes("reference") ? 0 : FARTHEST_BASE,
    );
    if (!block) return;
    const type = python.typeOf(origin.wrapper);
    const bound = python.boundBase(type);
    const subclass =
      bound.address === type
        ? undefined
        : { death, overrides: python.namesDefinedBelow(type, bound.address), place: python.place() };
    this.outliving.set(block.start, { origin, bound, subclass });
  }

  /** For the address of such an object, or of one of its bases. */
  outlivingAround(address: number): Outliving | undefined {
    const block = this.outliving.size > 0 ? this.heap.liveAround(address, FARTHEST_BASE) : undefined;
    return block && this.outliving.get(block.start);
  }

  keepAlive(nurse: number, patient: number): void {
    const name = this.calls.current?.function.name;
    this.calls.watch(nurse);
    if (name) {
      const sites = this.keepAliveSites.get(nurse) ?? new Map<number, KeepAliveSite>();
      this.keepAliveSites.set(nurse, sites.set(patient, { function: name, place: this.python.place() }));
    }
    if (this.python.isWrapper(nurse)) return;
    const references = this.libraries.named(this.calls.current?.function.library?.name).objects
      .referencesFromForeignNurse;
    this.foreignPatients.set(nurse, [...(this.foreignPatients.get(nurse) ?? []), { patient, references }]);
  }

  keepAliveSite(nurse: number, patient: number): KeepAliveSite | undefined {
    return this.keepAliveSites.get(nurse)?.get(patient);
  }
}
