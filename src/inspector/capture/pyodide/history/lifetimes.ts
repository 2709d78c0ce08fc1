import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { Policy } from "../../../snapshot/libraries.ts";
import type { Place } from "../../../snapshot/place.ts";
import type { Arrays } from "../arrays.ts";
import { type BoundType, STATE } from "../bindings/binding-library.ts";
import type { Libraries } from "../bindings/libraries.ts";
import { type Memory, wordOf } from "../memory.ts";
import type { Probe, ProbeEvents } from "../probe.ts";
import type { Python } from "../python.ts";
import { FLAG, type Shadow } from "../shadow.ts";
import type { StackFrames } from "../stack-frames.ts";
import type { Calls, RunningCall } from "./calls.ts";
import type { Death, Glossary } from "./glossary.ts";
import type { Freed, Heap, WrapperOrigin } from "./heap.ts";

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
  bound: BoundFunction;
  place: Place | undefined;
}

/** Follows which wrapper points at which memory, and marks a wrapper whose memory is freed. */
export class Lifetimes {
  /** Offers of ownership that no wrapper took, by the address of an object that is still there. */
  readonly offers = new Map<number, WrapperOrigin>();
  /** The patients of nurses that are not wrappers, for which the library keeps no table. */
  readonly foreignPatients = new Map<number, { patient: number; references: number }[]>();
  /** C++ objects that have outlived their wrappers, by the start of the block that each is in. */
  readonly outliving = new Map<number, Outliving>();
  /** The objects that nobody deletes because of a fault that has been reported. */
  readonly disowned = new Set<number>();
  private readonly origins = new Map<number, WrapperOrigin>();
  private readonly originsByWord = new Map<number, WrapperOrigin[]>();
  private readonly keepAliveSites = new Map<number, Map<number, KeepAliveSite>>();
  /** The Python object that each block with the flag `buffer` belongs to. */
  private readonly bufferOwners = new Map<number, number>();
  private originsOnStack: WrapperOrigin[] = [];
  private readonly hasOriginsOnStack = () => this.originsOnStack.length > 0;
  faults!: Faults;

  constructor(
    private readonly memory: Memory,
    private readonly shadow: Shadow,
    private readonly probe: Probe,
    private readonly glossary: Glossary,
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
  wrapperAround(address: number): number | undefined {
    const object = this.shadow.watchedBefore(address);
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
    this.shadow.add(wrapper, FLAG.noted);
    origin.end = this.heap.freedAround(address);
    if (origin.end) {
      // The cast was reported as a use of freed memory, and the wrapper's own uses are the same fault.
      origin.alreadyReported = true;
      this.shadow.add(wrapper, FLAG.stale);
      return origin;
    }
    const word = wordOf(address);
    this.originsByWord.set(word, this.originsByWord.get(word)?.concat(origin) ?? [origin]);
    // `noted` stays after the wrapper has died, for the sake of `offers` and `outliving`.
    this.shadow.add(word, FLAG.lent | FLAG.noted);
    origin.alreadyReported = call?.isMisbound;
    if (this.frames.isLocal(address)) {
      this.originsOnStack.push(origin);
      this.calls.followAll(this.hasOriginsOnStack);
    }
    return origin;
  }

  private unlist(origin: WrapperOrigin): void {
    const word = wordOf(origin.address);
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

  /** The wrapper whose destructor is running, if any. */
  get death(): Death | undefined {
    return this.glossary.deathAt(this.probe.ask("currentDeath"));
  }

  /** The wrappers whose destructors are running, innermost last. */
  get dying(): Death[] {
    return this.probe.column("listDying").flatMap((record) => this.glossary.deathAt(record) ?? []);
  }

  private freedNow(start: number, size: number, how: Freed["how"]): Freed {
    const [place, during] = [this.python.place(), this.calls.current?.function.name];
    return { start, size, how, place, during, death: this.death };
  }

  /** For an address that C++ is about to free. Reports one that is freed already, or that is inside a wrapper. */
  mayRelease(address: number): boolean {
    const earlier = this.heap.freedAround(address);
    const wrapper = earlier || this.heap.blockAt(address) ? undefined : this.wrapperAround(address);
    if (earlier) this.faults.deletedTwice(earlier);
    else if (wrapper) this.faults.deletedUnderWrapper(wrapper, undefined);
    return !earlier && !wrapper;
  }

  /** The probe is about to put a block in quarantine. `flags` are those that some word of the block has. */
  private freeing(record: number, flags: number): void {
    const { start, object } = this.heap.contentOf(record);
    if (object) this.endWrapper(object, record);
    this.offers.delete(start);
    this.disowned.delete(start);
    this.outliving.delete(start);
    if (!(flags & (FLAG.lent | FLAG.viewed))) return;
    const freed = this.heap.freedOf(record);
    const origins = this.originsWithin(start, freed.size);
    for (const origin of object ? [] : origins) {
      // A shared_ptr that C++ made may point at what it does not own.
      const owns = origin.policy !== "shared_ptr" && this.libraries.stateOf(origin.wrapper) & STATE.deletes;
      if (owns && this.python.count(origin.wrapper) === 0) freed.adoption = origin;
      else if (owns) this.faults.deletedUnderWrapper(origin.wrapper, origin);
    }
    this.retire(freed, origins);
  }

  private retire(freed: Freed, origins: WrapperOrigin[]): void {
    for (const origin of origins) this.expire(origin, freed);
    this.faults.freed(freed);
  }

  lendBuffer(owner: number, data: number): void {
    this.bufferOwners.set(data, owner);
    this.shadow.add(data, FLAG.buffer);
  }

  /** Python frees the memory that an object keeps outside itself, because the object dies or has a new size. */
  releaseBuffer(data: number, owner = this.bufferOwners.get(data) ?? 0): void {
    this.bufferOwners.delete(data);
    const { python } = this;
    const size = this.memory.usableSize(data);
    const death = {
      object: owner,
      label: python.typeName(python.typeOf(owner)),
      uses: this.calls.usesOf(owner),
    };
    const hasDied = python.count(owner) === 0;
    const freed = {
      ...this.freedNow(data, size, hasDied ? "deleted" : "resized"),
      death: hasDied ? death : undefined,
    };
    this.retire(freed, this.originsWithin(data, size));
    this.heap.holdBack(freed);
  }

  /** Elements of a vector or a deque were removed. */
  private vacated(start: number, size: number): void {
    for (const origin of this.originsWithin(start, size))
      this.expire(origin, this.freedNow(start, size, "removed"));
  }

  /** The locals of a bound function are gone once it returns. */
  leave(call: RunningCall): void {
    if (this.originsOnStack.length === 0) return;
    const isGone = ({ address }: WrapperOrigin) => this.frames.hasReturned(address, call.stack);
    for (const origin of this.originsOnStack.filter(isGone))
      this.expire(origin, { ...this.freedNow(origin.address, 0, "returned"), during: call.function.name });
    this.originsOnStack = this.originsOnStack.filter((origin) => !isGone(origin));
  }

  beginDeath(object: number): void {
    this.foreignPatients.delete(object);
    this.keepAliveSites.delete(object);
    const data = this.arrays.takeData(object);
    if (data) this.releaseBuffer(data, object);
  }

  /** `record` is that of the wrapper's own block, which Python is freeing. */
  private endWrapper(wrapper: number, record: number): void {
    const own = this.origins.get(wrapper);
    if (own?.alreadyReported) {
      if (!own.end) this.disowned.add(own.address);
      this.faults.disownedDied(own);
    } else if (own && !own.end) this.outlive(own, record);
    this.forget(wrapper);
  }

  private outlive(origin: WrapperOrigin, record: number): void {
    const { python } = this;
    // What a wrapper only borrowed from the middle of a block is a part of something else.
    const block = this.heap.liveAround(origin.address, origin.policy.includes("reference") ? 0 : undefined);
    if (!block) return;
    const type = python.typeOf(origin.wrapper);
    const bound = python.boundBase(type);
    const death = bound.address === type ? undefined : this.heap.freedOf(record).death;
    const subclass = death && {
      death,
      overrides: python.namesDefinedBelow(type, bound.address),
      place: python.place(),
    };
    this.outliving.set(block.start, { origin, bound, subclass });
  }

  /** For the address of a C++ object that has outlived its wrapper, or of one of its bases. */
  outlivingAround(address: number): Outliving | undefined {
    const block = this.outliving.size > 0 ? this.heap.liveAround(address) : undefined;
    return block && this.outliving.get(block.start);
  }

  keepAlive(nurse: number, patient: number): void {
    const bound = this.calls.current?.function;
    this.calls.watch(nurse);
    if (bound) {
      const sites = this.keepAliveSites.get(nurse) ?? new Map<number, KeepAliveSite>();
      this.keepAliveSites.set(nurse, sites.set(patient, { bound, place: this.python.place() }));
    }
    if (this.python.isWrapper(nurse)) return;
    const references = this.libraries.named(this.calls.current?.function.library?.name).objects
      .referencesFromForeignNurse;
    this.foreignPatients.set(nurse, [...(this.foreignPatients.get(nurse) ?? []), { patient, references }]);
  }

  isNurse(object: number): boolean {
    return this.keepAliveSites.has(object);
  }

  keepAliveSite(nurse: number, patient: number): KeepAliveSite | undefined {
    return this.keepAliveSites.get(nurse)?.get(patient);
  }

  get events() {
    return {
      freeing: (record, flags) => this.freeing(record, flags),
      vacated: (start, size) => this.vacated(start, size),
    } satisfies Partial<ProbeEvents>;
  }
}
