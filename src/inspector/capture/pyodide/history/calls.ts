import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { Arrays } from "../arrays.ts";
import type { Memory } from "../memory.ts";
import type { Probe, ProbeEvents } from "../probe.ts";
import { FLAG } from "../shadow.ts";
import type { Definitions, Overload } from "./definitions.ts";
import { type ArgumentUse, type Glossary, type Raisers, UNNAMED } from "./glossary.ts";

export interface RunningCall {
  function: BoundFunction;
  /** False for a callback, which borrows the rest from the bound call around it. */
  bound: boolean;
  args: number[];
  /** The reference count of each argument as the call began. */
  counts: number[];
  /** The call's C++ locals lie below this address. */
  stack: number;
  /** What implicit conversions made of the arguments. */
  temporaries: Map<number, number> | undefined;
  /** A fault was reported in this call, and further ones would be the same fault. */
  alreadyReported: boolean;
  /** The function's binding is wrong, and that explains what becomes of the result. */
  isMisbound: boolean;
  hasKeywords: boolean;
  /** The overload that is being tried. */
  overload: Overload | undefined;
}

/**
 * Reads the probe's record of the running calls, and of what earlier ones did with each object that is still alive.
 * The probe reports the rest of a call once that call has been read here, and stays silent about most others.
 */
export class Calls {
  /** The functions that left an object's count higher than they found it. */
  readonly raised = {
    get: (object: number): Raisers | undefined =>
      this.glossary.raisers.at(this.probe.ask("raisersOf", object)),
    has: (object: number): boolean => this.probe.ask("raisersOf", object) !== 0,
    keys: (): number[] => this.probe.column("listRaised"),
  };
  /** The functions that returned a list or a tuple of wrappers. */
  readonly sequenceMakers = new Set<string>();
  /** The functions that have given Python a new wrapper. */
  readonly wrapperMakers = new Set<BoundFunction | undefined>();
  /** The running calls that have been read, by their depth. */
  private readonly followed: (RunningCall | undefined)[] = [];
  private readonly reasonsToFollow = new Set<() => boolean>();

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
    private readonly glossary: Glossary,
    private readonly definitions: Definitions,
    private readonly arrays: Arrays,
  ) {}

  private get innermost(): number {
    return this.probe.loaded ? this.memory.word(this.probe.facts.currentCall) : 0;
  }

  /** The innermost call. */
  get current(): RunningCall | undefined {
    return this.callAt(this.innermost);
  }

  /** The innermost call's function. Unlike `current`, this does not have the probe report the rest of the call. */
  get running(): BoundFunction | undefined {
    return this.glossary.functions.at(this.memory.word(this.innermost + this.probe.facts.callFunction));
  }

  /** How many calls and callbacks are running. */
  get depth(): number {
    return this.depthAt(this.innermost);
  }

  /** How many bound calls have begun, modulo 2^32. */
  get begun(): number {
    return this.probe.loaded ? this.memory.word(this.probe.facts.boundCalls) : 0;
  }

  /** How many calls and callbacks have begun. */
  get crossings(): number {
    if (!this.probe.loaded) return 0;
    const [low = 0, high = 0] = this.memory.wordsAt(this.probe.facts.crossings, 2);
    return low + high * 2 ** 32;
  }

  private depthAt(record: number): number {
    return record && this.memory.word(record + this.probe.facts.callDepth);
  }

  private callAt(record: number): RunningCall | undefined {
    const depth = this.depthAt(record);
    if (depth === 0) return undefined;
    this.followed[depth] ??= this.read(record);
    return this.followed[depth];
  }

  private read(record: number): RunningCall {
    const { memory } = this;
    const { facts } = this.probe;
    const field = (offset: number) => memory.word(record + offset);
    memory.bytes[record + facts.callIsFollowed] = 1;
    const bound = memory.byte(record + facts.callIsBound) !== 0;
    const outer = bound ? undefined : this.callAt(field(facts.callOuter));
    const count = field(facts.callArgCount);
    return {
      function: this.glossary.functions.at(field(facts.callFunction)) ?? UNNAMED,
      bound,
      args: outer?.args ?? memory.wordsAt(field(facts.callArgs), count),
      counts: memory.wordsAt(field(facts.callCounts), count),
      stack: bound ? field(facts.callStack) : 0,
      temporaries: undefined,
      alreadyReported: outer?.alreadyReported ?? false,
      isMisbound: outer?.isMisbound ?? false,
      hasKeywords: memory.byte(record + facts.callHasKeywords) !== 0,
      overload: outer ? outer.overload : this.definitions.byKey.get(field(facts.callOverload)),
    };
  }

  /** Has the probe report every call for as long as `isNeeded` holds. Pass the same function each time. */
  followAll(isNeeded: () => boolean): void {
    this.reasonsToFollow.add(isNeeded);
    // The probe starts by reporting every call.
    if (this.probe.loaded) this.memory.setWord(this.probe.facts.followsAll, 1);
  }

  /** Has the probe report the object's death, and put its memory in quarantine. */
  watch(object: number): void {
    this.probe.ask("watch", object, FLAG.noted);
  }

  /** For a bound call that has just begun. The probe has watched its arguments, but not the owners of their memory. */
  begin(): RunningCall {
    const call = this.current as RunningCall;
    for (const argument of call.args) {
      const owner = this.arrays.ownerOf(argument);
      if (owner !== argument) this.watch(owner);
    }
    return call;
  }

  /** For the record of a call that the probe has just taken off its stack. */
  end(record: number): RunningCall | undefined {
    const call = this.callAt(record);
    this.followed[this.depthAt(record)] = undefined;
    for (const isNeeded of this.reasonsToFollow) if (!isNeeded()) this.reasonsToFollow.delete(isNeeded);
    this.memory.setWord(this.probe.facts.followsAll, this.reasonsToFollow.size);
    return call;
  }

  converted(source: number, temporary: number): void {
    const call = temporary ? this.current : undefined;
    if (!call) return;
    call.temporaries ??= new Map();
    call.temporaries.set(source, temporary);
  }

  usesOf(object: number): readonly ArgumentUse[] {
    return this.glossary.uses.at(this.probe.ask("usesOf", object)) ?? [];
  }

  get events() {
    return {
      made_sequence: (callee) =>
        this.sequenceMakers.add((this.glossary.functions.at(callee) ?? UNNAMED).name),
      owner_of: (array) => {
        const owner = this.arrays.ownerOf(array);
        return owner === array ? 0 : owner;
      },
    } satisfies Partial<ProbeEvents>;
  }
}
