import { ANONYMOUS, type BoundFunction } from "../../../snapshot/definitions.ts";
import type { Place } from "../../../snapshot/place.ts";
import type { Arrays } from "../arrays.ts";
import { STATE } from "../bindings/binding-library.ts";
import type { Libraries } from "../bindings/libraries.ts";
import { type Memory, WORD } from "../memory.ts";
import type { Probe } from "../probe.ts";
import type { Python } from "../python.ts";
import { FLAG, type Shadow } from "../shadow.ts";
import type { Overload } from "./definitions.ts";
import type { ArgumentUse } from "./heap.ts";
import { ObjectTable } from "./object-table.ts";

const WATCHED_ELEMENTS = 64;
const WRAPPER_FIELDS = 6 * WORD;
const NONE: readonly never[] = [];
const UNNAMED: BoundFunction = { name: ANONYMOUS, holder: ANONYMOUS, role: "function", library: undefined };

type Raisers = ReadonlyMap<string, Place | undefined>;

export interface RunningCall {
  function: BoundFunction;
  /** False for a callback, which borrows the rest from the bound call around it. */
  bound: boolean;
  args: number[];
  /** The reference count of each argument as the call began. */
  counts: number[];
  /** Its C++ locals lie below this address. */
  stack: number;
  firstStore: number;
  /** The user's line, once that has been asked for. */
  place: Place | undefined;
  /** What implicit conversions made of the arguments. */
  temporaries: Map<number, number> | undefined;
  /** A fault was reported in it, and its further ones would be the same fault. */
  alreadyReported: boolean;
  /** Its binding is wrong, and that explains what becomes of its result. */
  isMisbound: boolean;
  hasKeywords: boolean;
  /** The one that is being tried. */
  overload: Overload | undefined;
}

/** The running calls, and what earlier ones did with each object that is still alive. */
export class Calls {
  /** The functions that left an object's count higher than they found it. */
  readonly raised = new ObjectTable<Raisers>();
  /** The functions that returned a list or a tuple of wrappers. */
  readonly sequenceMakers = new Set<string>();
  private readonly uses = new ObjectTable<readonly ArgumentUse[]>();
  /** What was last recorded of a new object. A loop gives each object the same, and so they share it. */
  private lastRaisers: Raisers = new Map();
  private readonly lastUses: (readonly ArgumentUse[])[] = [];
  private readonly running: RunningCall[] = [];
  /** How many bound calls have begun. */
  begun = 0;

  constructor(
    private readonly memory: Memory,
    private readonly shadow: Shadow,
    private readonly probe: Probe,
    private readonly python: Python,
    private readonly libraries: Libraries,
    private readonly arrays: Arrays,
  ) {}

  /** The innermost call. */
  get current(): RunningCall | undefined {
    // The index -1 would make V8 look for a property, at every later call too.
    return this.running.length > 0 ? this.running[this.running.length - 1] : undefined;
  }

  /** Numbers are copied when they cross, and immortal objects never die. */
  private canDangle(object: number): boolean {
    return !this.python.isNumber(object) && !this.python.isImmortal(object);
  }

  watch(object: number): void {
    if (this.canDangle(object)) this.shadow.add(object, FLAG.watched);
  }

  begin(callable: number, args: number[], stack: number, hasKeywords: boolean): RunningCall {
    this.begun++;
    const counts = new Array<number>(args.length);
    for (let index = 0; index < args.length; index++) {
      const argument = args[index] as number;
      counts[index] = this.python.count(argument);
      if (!this.canDangle(argument)) continue;
      this.shadow.add(argument, FLAG.watched);
      const owner = this.arrays.ownerOf(argument);
      if (owner !== argument) this.watch(owner);
    }
    const call: RunningCall = {
      function: this.python.functions.get(callable) ?? UNNAMED,
      bound: true,
      args,
      counts,
      stack,
      firstStore: 0,
      place: undefined,
      temporaries: undefined,
      alreadyReported: false,
      isMisbound: false,
      hasKeywords,
      overload: undefined,
    };
    this.running.push(call);
    this.memory.setWord(this.probe.facts.runningCalls, this.running.length);
    return call;
  }

  beginCallback(): void {
    const outer = this.current ?? {
      function: UNNAMED,
      args: [],
      alreadyReported: false,
      isMisbound: false,
      overload: undefined,
    };
    this.running.push({
      ...outer,
      bound: false,
      hasKeywords: false,
      counts: [],
      stack: 0,
      firstStore: 0,
      place: undefined,
      temporaries: undefined,
    });
  }

  end(result: number): RunningCall | undefined {
    const call = this.running.pop();
    this.memory.setWord(this.probe.facts.runningCalls, this.running.length);
    const { finishedCalls } = this.probe.facts;
    if (this.running.length === 0) this.memory.setWord(finishedCalls, this.memory.word(finishedCalls) + 1);
    if (!call?.bound) return call;
    for (let index = 0; index < call.args.length; index++) {
      const object = call.args[index] as number;
      const gained = this.python.count(object) - (call.counts[index] as number) - (object === result ? 1 : 0);
      if (gained > 0 && this.canDangle(object)) this.noteRaised(object, call);
    }
    return call;
  }

  /** The user's line that is running. */
  get place(): Place | undefined {
    const call = this.current;
    return call?.bound ? this.placeOf(call) : this.python.place();
  }

  private placeOf(call: RunningCall): Place | undefined {
    call.place ??= this.python.place();
    return call.place;
  }

  private noteRaised(object: number, call: RunningCall): void {
    const { name } = call.function;
    const earlier = this.raised.get(object);
    if (earlier?.has(name)) return;
    const place = this.placeOf(call);
    if (!earlier && (!this.lastRaisers.has(name) || this.lastRaisers.get(name) !== place))
      this.lastRaisers = new Map([[name, place]]);
    this.raised.set(object, earlier ? new Map([...earlier, [name, place]]) : this.lastRaisers);
  }

  /** The stores so far were the library's, as it gathered the arguments. */
  beginAttempt(): void {
    const call = this.current;
    if (call) call.firstStore = this.memory.word(this.probe.facts.storeCount);
  }

  converted(source: number, temporary: number): void {
    const call = this.current;
    if (!call || !temporary) return;
    call.temporaries ??= new Map();
    call.temporaries.set(source, temporary);
  }

  /** Takes the arguments in the order of the C++ signature, which is how `keep_alive` counts. */
  noteArgumentUses(given: number[], result: number): void {
    const call = this.current;
    if (!call) return;
    const { python } = this;
    // What points into an argument is then an element, so one of those stands for the result.
    let nurse = result;
    for (const element of python.elements(result, WATCHED_ELEMENTS)) {
      if (!python.isWrapper(element)) continue;
      this.sequenceMakers.add(call.function.name);
      nurse = element;
      break;
    }
    const objects = new Array<number>(given.length + 1);
    objects[0] = nurse;
    let wrappers = nurse && python.isWrapper(nurse) ? 1 : 0;
    let candidates = wrappers;
    for (let index = 0; index < given.length; index++) {
      const source = given[index] as number;
      const object = call.temporaries?.get(source) ?? source;
      objects[index + 1] = object;
      if (!this.canDangle(object)) continue;
      candidates++;
      if (python.isWrapper(object)) wrappers++;
    }
    if (candidates === 0) return;
    const written = this.written(call);
    if (written.length === 0 && (wrappers === 0 || candidates === 1)) return;

    for (let index = 1; index < objects.length; index++) {
      const object = objects[index] as number;
      if (python.isWrapper(object)) {
        this.noteArgumentUse(object, index, objects, written, wrappers > 1);
      } else if (this.canDangle(object)) {
        this.noteArgumentUse(object, index, objects, written, wrappers > 0);
        const owner = this.arrays.ownerOf(object);
        const parts = owner === object ? python.elements(object, WATCHED_ELEMENTS) : [owner];
        for (const part of parts) this.noteArgumentUse(part, index, objects, written, wrappers > 0);
      }
    }
  }

  private noteArgumentUse(
    object: number,
    index: number,
    objects: number[],
    written: readonly number[],
    hasNurse: boolean,
  ): void {
    if (!this.canDangle(object)) return;
    const stored = this.isAmong(object, written);
    if (!stored && !hasNurse) return;
    const call = this.current as RunningCall;
    const callee = call.function;
    const uses = this.usesOf(object);
    const earlier = uses.find((other) => other.function.name === callee.name && other.index === index);
    if (earlier && (earlier.stored || !stored)) return;
    const place = this.placeOf(call);
    const last = this.lastUses[index]?.[0];
    let isAsLast = last?.function === callee && last.place === place && last.stored === stored;
    for (let at = 0; isAsLast && at < objects.length; at++)
      isAsLast = last?.types[at] === this.boundNameOf(objects[at] as number);
    const alone = (isAsLast && this.lastUses[index]) || [
      { function: callee, place, index, types: objects.map((other) => this.boundNameOf(other)), stored },
    ];
    this.lastUses[index] = alone;
    this.watch(object);
    this.uses.set(object, uses.length > 0 ? [...uses.filter((other) => other !== earlier), ...alone] : alone);
  }

  private boundNameOf(object: number): string | undefined {
    return object && this.python.isWrapper(object) ? this.python.boundTypeOf(object).name : undefined;
  }

  /** The pointers that the call's last few stores left outside the stack. */
  private written(call: RunningCall): readonly number[] {
    const { memory } = this;
    const { storeCount, stores, rememberedStores } = this.probe.facts;
    const total = memory.word(storeCount);
    const count = Math.min((total - call.firstStore) >>> 0, rememberedStores);
    if (count === 0) return NONE;
    const self = call.args[0] ?? 0;
    let values: number[] | undefined;
    for (let back = 1; back <= count; back++) {
      const slot = memory.word(stores + (((total - back) >>> 0) % rememberedStores) * WORD);
      const value = memory.word(slot);
      if (!value || this.isOwnPointer(self, slot)) continue;
      if (values) values.push(value);
      else values = [value];
    }
    return values ?? NONE;
  }

  /** A wrapper's pointer to its own new object is the library's doing. */
  private isOwnPointer(self: number, slot: number): boolean {
    const isInside = slot > self && slot < self + WRAPPER_FIELDS;
    return isInside && this.python.isWrapper(self) && !(this.libraries.stateOf(self) & STATE.embeds);
  }

  private isAmong(object: number, pointers: readonly number[]): boolean {
    if (pointers.length === 0) return false;
    if (!this.python.isWrapper(object)) return pointers.includes(object);
    const start = this.libraries.cppObjectOf(object);
    const end = start + this.python.boundTypeOf(object).size;
    return pointers.some((pointer) => pointer === object || (pointer >= start && pointer < end));
  }

  usesOf(object: number): readonly ArgumentUse[] {
    return this.uses.get(object) ?? NONE;
  }

  /** For an object that dies. */
  takeUses(object: number): readonly ArgumentUse[] {
    const uses = this.usesOf(object);
    this.uses.delete(object);
    return uses;
  }
}
