import { STATE } from "../bindings/binding-library.ts";
import { ANONYMOUS, type BoundFunction } from "../bindings/bound-function.ts";
import type { Libraries } from "../bindings/libraries.ts";
import type { Arrays } from "../heap/arrays.ts";
import type { Passing } from "../heap/heap.ts";
import { type Memory, WORD } from "../heap/memory.ts";
import type { Python } from "../heap/python.ts";
import { FLAG, type Shadow } from "../heap/shadow.ts";
import type { Probe } from "../probe.ts";
import type { Place } from "../report/inspection.ts";

const WATCHED_ELEMENTS = 64;
const WRAPPER_FIELDS = 6 * WORD;
const UNNAMED: BoundFunction = { name: ANONYMOUS, holder: ANONYMOUS, role: "function", library: undefined };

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
  /** What implicit conversions made of the arguments. */
  temporaries: Map<number, number> | undefined;
  /** A fault was reported in it, and its further ones would be the same fault. */
  excused: boolean;
}

/** The running calls, and what earlier ones did with each object that is still alive. */
export class Calls {
  /** The functions that left an object's count higher than they found it. */
  readonly raised = new Map<number, Map<string, Place | undefined>>();
  /** The functions that returned a list or a tuple of wrappers. */
  readonly sequenceMakers = new Set<string>();
  private readonly passings = new Map<number, Passing[]>();
  private readonly running: RunningCall[] = [];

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
    return this.running[this.running.length - 1];
  }

  /** Numbers are copied when they cross, and immortal objects never die. */
  private canDangle(object: number): boolean {
    const type = this.python.typeOf(object);
    const { intType, floatType } = this.probe.facts;
    return type !== intType && type !== floatType && !this.python.isImmortal(object);
  }

  watch(object: number): void {
    if (this.canDangle(object)) this.shadow.add(object, FLAG.watched);
  }

  begin(callable: number, args: number[], stack: number): RunningCall {
    for (const argument of args) {
      this.watch(argument);
      if (this.canDangle(argument)) this.watch(this.arrays.ownerOf(argument));
    }
    const call: RunningCall = {
      function: this.python.functions.get(callable) ?? UNNAMED,
      bound: true,
      args,
      counts: args.map((argument) => this.python.count(argument)),
      stack,
      firstStore: 0,
      temporaries: undefined,
      excused: false,
    };
    this.running.push(call);
    this.memory.setWord(this.probe.facts.runningCalls, this.running.length);
    return call;
  }

  beginCallback(): void {
    const outer = this.current ?? { function: UNNAMED, args: [], excused: false };
    this.running.push({
      ...outer,
      bound: false,
      counts: [],
      stack: 0,
      firstStore: 0,
      temporaries: undefined,
    });
  }

  end(result: number): RunningCall | undefined {
    const call = this.running.pop();
    this.memory.setWord(this.probe.facts.runningCalls, this.running.length);
    if (!call?.bound) return call;
    for (let index = 0; index < call.args.length; index++) {
      const object = call.args[index] as number;
      const gained = this.python.count(object) - (call.counts[index] as number) - (object === result ? 1 : 0);
      if (gained <= 0 || !this.canDangle(object)) continue;
      const functions = this.raised.get(object) ?? new Map();
      if (!functions.has(call.function.name)) functions.set(call.function.name, this.python.place());
      this.raised.set(object, functions);
    }
    return call;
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
  notePassings(given: number[], result: number): void {
    const call = this.current;
    if (!call) return;
    const { python } = this;
    // What points into an argument is then an element, so one of those stands for the result.
    const element =
      result && python.elements(result, WATCHED_ELEMENTS).find((item) => python.isWrapper(item));
    if (element) this.sequenceMakers.add(call.function.name);
    const nurse = element || result;
    const objects = [nurse];
    let wrappers = nurse && python.isWrapper(nurse) ? 1 : 0;
    let candidates = wrappers;
    for (const source of given) {
      const object = call.temporaries?.get(source) ?? source;
      objects.push(object);
      if (python.isWrapper(object)) wrappers++;
      if (this.canDangle(object)) candidates++;
    }
    if (candidates === 0) return;
    const written = this.written(call);
    const hasNurse = wrappers > 0 && candidates > 1;
    if (!hasNurse && written.length === 0) return;

    const note = (object: number, index: number) => {
      if (!this.canDangle(object)) return;
      const stored = this.isAmong(object, written);
      const passings = this.passingsOf(object);
      const earlier = passings.findIndex(
        (other) => other.function.name === call.function.name && other.index === index,
      );
      if (!stored && (!hasNurse || earlier >= 0)) return;
      if (passings[earlier]?.stored) return;
      passings[earlier < 0 ? passings.length : earlier] = {
        function: call.function,
        place: python.place(),
        index,
        types: objects.map((other) =>
          other && python.isWrapper(other) ? python.boundTypeOf(other).name : undefined,
        ),
        stored,
      };
      this.watch(object);
      this.passings.set(object, passings);
    };
    for (let index = 1; index < objects.length; index++) {
      const object = objects[index] as number;
      note(object, index);
      if (python.isWrapper(object) || !this.canDangle(object)) continue;
      const owner = this.arrays.ownerOf(object);
      if (owner !== object) note(owner, index);
      for (const element of python.elements(object, WATCHED_ELEMENTS)) note(element, index);
    }
  }

  /** The pointers that the call's last few stores left outside the stack. */
  private written(call: RunningCall): number[] {
    const { memory } = this;
    const { storeCount, stores, rememberedStores } = this.probe.facts;
    const total = memory.word(storeCount);
    const count = Math.min((total - call.firstStore) >>> 0, rememberedStores);
    const [self = 0] = call.args;
    // A wrapper's pointer to its own new object is the library's doing.
    const isOwn = (slot: number) =>
      slot > self &&
      slot < self + WRAPPER_FIELDS &&
      this.python.isWrapper(self) &&
      !(this.libraries.stateOf(self) & STATE.embeds);
    const values: number[] = [];
    for (let back = 1; back <= count; back++) {
      const slot = memory.word(stores + (((total - back) >>> 0) % rememberedStores) * WORD);
      if (!isOwn(slot)) values.push(memory.word(slot));
    }
    return values;
  }

  private isAmong(object: number, pointers: number[]): boolean {
    if (pointers.length === 0) return false;
    if (!this.python.isWrapper(object)) return pointers.includes(object);
    const start = this.libraries.cppObjectOf(object);
    const end = start + this.python.boundTypeOf(object).size;
    return pointers.some((pointer) => pointer === object || (pointer >= start && pointer < end));
  }

  passingsOf(object: number): Passing[] {
    return this.passings.get(object) ?? [];
  }

  /** For an object that dies. */
  takePassings(object: number): Passing[] {
    const passings = this.passingsOf(object);
    this.passings.delete(object);
    return passings;
  }
}
