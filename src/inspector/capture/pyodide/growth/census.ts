/**
 * Weighs the stores of the variables and of the live wrappers now and then: when a function's calls have grown by
 * half, after each run of a repeated test, and a last time as a holder dies or Python begins to exit.
 */

import { type Address, toAddress } from "../../../snapshot/address.ts";
import type { BoundFunction } from "../../../snapshot/definitions.ts";
import { KEEP_ALIVE } from "../../../snapshot/growth.ts";
import type { CppType } from "../../debug-info/cpp-type.ts";
import { type CallTally, Gauge } from "../../growth/gauge.ts";
import { staticVariableOf } from "../../walk/cpp-nodes.ts";
import { containerName, STRING, StoreFinder } from "../../walk/stores.ts";
import { PUT_AREA, payloadsOf, Weigher, type Weight } from "../../walk/weigher.ts";
import type { RunHistory } from "../history/history.ts";
import type { Stack } from "../history/stacks.ts";
import type { LiveProcess } from "../live-process.ts";
import { WORD } from "../memory.ts";
import type { ProbeEvents } from "../probe.ts";
import { registriesOf } from "../stopped/binding-objects.ts";
import { pointerOf } from "../stopped/portable-memory.ts";
import { tallyCalls } from "./call-tallies.ts";
import { Tripwires } from "./tripwires.ts";
import { weighedProcessOf } from "./weighed-process.ts";

/** With more wrappers alive, a census takes only the arguments of its call, and the holders that it knows. */
const MOST_WRAPPERS = 2000;
/** In the weigher's steps. The run's calls and tests add to the budget, so a census never takes most of its time. */
const BUDGET = { atFirst: 400_000, perCall: 0.25, perTest: 2000, perStore: 30_000 };
const MOST_SAMPLED_BLOCKS = 256;
const MOST_ALLOCATIONS = 16;

type Gauges = Map<string, Gauge<Stack>>;

/** What all the readings of one census share. */
interface Occasion {
  time: number;
  tally: CallTally;
  wrappers: number | undefined;
  seen: Set<Address>;
  /** The last census weighs only the suspects, however large they are. */
  isLast: boolean;
  /** The run of a repeated test that has just ended. */
  run: number | undefined;
  /** The gauges that have risen in each of that test's runs. */
  rising: Gauge<Stack>[];
}

interface Holder extends Pick<Gauge<Stack>["about"], "holder" | "library"> {
  /** The wrapper, or the variable. */
  id: number;
  object: Address;
  type: CppType;
}

export class Census {
  private readonly weigher: Weigher;
  private readonly finder: StoreFinder;
  private readonly tripwires: Tripwires;
  private readonly ofVariables = new Map<number, Gauges>();
  private readonly ofWrappers = new Map<number, Gauges>();
  private readonly finished: Gauge<Stack>[] = [];
  private lastTime = 0;
  /** When there were last too many wrappers, and how many. */
  private crowd = { time: 0, size: 0 };
  private rising: Gauge<Stack>[] = [];

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
  ) {
    this.weigher = new Weigher(weighedProcessOf(process, history));
    this.finder = new StoreFinder(this.weigher);
    this.tripwires = new Tripwires(process, history);
  }

  private occasion(more: Partial<Occasion>): Occasion {
    const [time, tally] = [this.history.calls.begun, tallyCalls(this.process, this.history)];
    const defaults = { wrappers: undefined, isLast: false, run: undefined };
    return { time, tally, seen: new Set(), rising: [], ...defaults, ...more };
  }

  /** Nothing if there are too many wrappers. Listing them is then slow, so the next try waits for many calls. */
  private liveWrappers(): number[] | undefined {
    const { calls, limits } = this.history;
    if (calls.begun - this.crowd.time < 8 * this.crowd.size) return undefined;
    const wrappers: number[] = [];
    for (const [table, objects] of registriesOf(this.process, this.history))
      objects.forEachWrapper(
        table,
        (wrapper) => this.process.python.count(wrapper) && wrappers.push(wrapper),
      );
    const isCrowded = wrappers.length > MOST_WRAPPERS;
    this.crowd = { time: calls.begun, size: isCrowded ? wrappers.length : 0 };
    if (isCrowded && wrappers.some((wrapper, at) => at % 64 === 0 && this.hasContainer(wrapper)))
      limits.reached("many-holders");
    return isCrowded ? undefined : wrappers;
  }

  private hasContainer(wrapper: number): boolean {
    const holder = this.holderOf(wrapper);
    return !!holder && this.finder.canGrow(holder.type);
  }

  private holderOf(wrapper: number): (Holder & { isOwner: boolean }) | undefined {
    const { python, libraries } = this.process;
    const wrapped = this.weigher.process.wrappedBy(toAddress(wrapper));
    if (!wrapped || wrapped.freed) return undefined;
    return {
      id: wrapper,
      object: wrapped.address,
      type: this.weigher.typeOf(wrapped),
      holder: python.boundTypeOf(wrapper).name,
      library: libraries.of(wrapper).identity,
      isOwner: wrapped.relation !== "borrows",
    };
  }

  private take(args: number[], more: Partial<Occasion>): Gauge<Stack>[] {
    const { debugInfo, libraries } = this.process;
    const live = more.isLast ? undefined : this.liveWrappers();
    const occasion = this.occasion({ wrappers: live?.length, ...more });
    for (const variable of debugInfo.variables) {
      const { address, type, module } = variable;
      if (!this.finder.canGrow(type)) continue;
      const library = libraries.ofModule(pointerOf(module))?.identity;
      const holder = {
        id: pointerOf(address),
        object: address,
        type,
        holder: staticVariableOf(variable),
        library,
      };
      this.readStores(holder, this.ofVariables, occasion);
    }
    const wrappers = new Set(live ?? [...this.ofWrappers.keys(), ...args]);
    const holders = [...wrappers].flatMap((wrapper) => this.holderOf(wrapper) ?? []);
    this.weigher.work += wrappers.size;
    // A store goes to the object that owns it, and not to a wrapper that borrows a part of that object.
    for (const isOwner of [true, false])
      for (const holder of holders) if (holder.isOwner === isOwner) this.readWrapper(holder, occasion);
    this.lastTime = occasion.time;
    return occasion.rising;
  }

  private readWrapper(holder: Holder, occasion: Occasion): void {
    this.readStores(holder, this.ofWrappers, occasion);
    if (this.history.lifetimes.isNurse(holder.id)) this.readPatients(holder, occasion);
    if (this.ofWrappers.has(holder.id)) this.history.calls.watch(holder.id);
  }

  /** How many steps a store may take, or nothing if this census leaves it out. */
  private stepsFor(gauge: Gauge<Stack> | undefined, { isLast, time }: Occasion): number | undefined {
    if (isLast) return gauge?.rises ? Number.POSITIVE_INFINITY : undefined;
    return gauge?.isLarge ? undefined : BUDGET.perStore + BUDGET.perCall * time;
  }

  private gaugeFor(
    all: Map<number, Gauges>,
    id: number,
    key: string,
    make: () => Gauge<Stack>,
  ): Gauge<Stack> {
    const gauges = all.get(id) ?? new Map<string, Gauge<Stack>>();
    const gauge = gauges.get(key) ?? make();
    all.set(id, gauges.set(key, gauge));
    return gauge;
  }

  private readStores(owner: Holder, all: Map<number, Gauges>, occasion: Occasion): void {
    const { id, object, holder, library } = owner;
    for (const { address, type, way, key } of this.finder.storesOf(object, owner.type, occasion.seen)) {
      // A pointer on the way may lead to another object by now.
      const fullKey = `${key} ${address}`;
      const known = all.get(id)?.get(fullKey);
      const steps = this.stepsFor(known, occasion);
      if (!steps) continue;
      const weight = this.weigher.weigh(address, type, object, steps);
      if (!known && weight?.bytes === 0) continue;
      const about = () => ({
        holder,
        library,
        way,
        container: containerName(type, this.process.libraries.cpp),
      });
      const gauge = this.gaugeFor(all, id, fullKey, () => new Gauge<Stack>(about(), pointerOf(address)));
      const change = this.record(gauge, weight, occasion);
      if (change === "shrank") this.tripwires.release(gauge);
      if (change !== "rose" || !weight) continue;
      this.noteAllocations(gauge, weight);
      const entries = payloadsOf(type, weight).map(({ start, size }) => ({ start: pointerOf(start), size }));
      this.tripwires.watch(gauge, type.size, entries);
      // libc++ reads a stream in code that is not instrumented.
      if (type.name === PUT_AREA) gauge.wasWatched = false;
    }
  }

  private readPatients({ id, object, type, holder, library }: Holder, occasion: Occasion): void {
    const steps = this.stepsFor(this.ofWrappers.get(id)?.get(KEEP_ALIVE), occasion);
    if (!steps) return;
    const patients: number[] = [];
    this.process.libraries.of(id).objects.forEachPatient(id, (patient) => patients.push(patient));
    if (patients.length < 2) return;
    const own = this.weigher.weigh(object, type, object, steps);
    const weight = own && this.weigher.weighObjects(patients.map(toAddress), object, steps);
    const about = { holder, library, way: [], container: KEEP_ALIVE };
    const gauge = this.gaugeFor(this.ofWrappers, id, KEEP_ALIVE, () => new Gauge<Stack>(about, 0));
    const entries = patients.length;
    const ofList = weight && {
      ...weight,
      entries,
      bytes: weight.bytes + entries * WORD,
      pointers: own.pointers,
    };
    this.record(gauge, ofList, occasion);
    gauge.wasWatched = true;
    for (const patient of patients.slice(-MOST_SAMPLED_BLOCKS)) {
      const site = this.history.lifetimes.keepAliveSite(id, patient);
      if (site) gauge.noteUser(site.bound, { place: site.place, fills: true, stack: undefined });
    }
  }

  private record(gauge: Gauge<Stack>, weight: Weight | undefined, occasion: Occasion) {
    if (!weight) {
      gauge.isLarge = true;
      if (!gauge.isSuspect) this.history.limits.reached("large-stores");
      return undefined;
    }
    const { time, tally, wrappers, run } = occasion;
    const { bytes, blockBytes, entries, pointers } = weight;
    const otherWrappers = wrappers === undefined ? undefined : wrappers - weight.wrappers;
    const reading = { time, tally, bytes, blockBytes, entries, pointers, otherWrappers };
    if (run !== undefined && gauge.addRun(run, reading)) occasion.rising.push(gauge);
    return gauge.add(reading);
  }

  private noteAllocations({ allocations, readings }: Gauge<Stack>, { blocks }: Weight): void {
    const stride = Math.ceil(blocks.length / MOST_SAMPLED_BLOCKS);
    for (let at = blocks.length - 1; at >= 0 && allocations.size < MOST_ALLOCATIONS; at -= stride) {
      const block = this.history.heap.liveAround(pointerOf(blocks[at] as Address));
      if (!block || block.allocation.call <= (readings[0]?.time ?? 0)) continue;
      const { function: by, stack } = block.allocation;
      const key = `${by?.name} ${Math.clz32(block.size)}`;
      if (!allocations.get(key)?.stack) allocations.set(key, { by, size: block.size, stack });
    }
  }

  private afterCall(bound: BoundFunction | undefined, args: number[]): void {
    const { calls, tests } = this.history;
    const budget = BUDGET.atFirst + BUDGET.perCall * calls.begun + BUDGET.perTest * tests.all.length;
    // Each function of one loop asks in the same round, and one census serves them all.
    const isDue = calls.begun - this.lastTime >= tallyCalls(this.process, this.history)(bound) / 4;
    if (isDue && this.weigher.work < budget) this.take(args, {});
    this.compareStrings(args);
  }

  private compareStrings(args: number[]): void {
    const strings = [...this.ofVariables.values(), ...args.flatMap((each) => this.ofWrappers.get(each) ?? [])]
      .flatMap((gauges) => [...gauges.values()])
      .filter(({ about, isSuspect }) => isSuspect && about.container === STRING);
    const sizes: number[] = [];
    for (const argument of strings.length > 0 ? args : [])
      this.weigher.process.python.forEachOwned(toAddress(argument), 1, (_, size) => sizes.push(size));
    for (const gauge of strings) gauge.compareWith(sizes);
  }

  /** `run` counts from 0, which is the warm-up. Gives whether a store has grown in every run, for the first time. */
  afterRun(run: number): boolean {
    this.rising = this.take([], { run });
    return this.rising.some(({ repeated }) => !repeated);
  }

  /** For a test that has had its last run. With no test, the runs count for nothing. */
  afterTest(test: string | undefined): void {
    for (const gauge of this.rising.splice(0)) if (test) gauge.repeated ??= { test, readings: gauge.runs };
  }

  /** For an object whose destructor is about to run. */
  died(object: number): void {
    const gauges = this.ofWrappers.get(object);
    if (!gauges) return;
    const holder = [...gauges.values()].some(({ rises }) => rises) && this.holderOf(object);
    if (holder) this.readWrapper(holder, this.occasion({ isLast: true }));
    this.ofWrappers.delete(object);
    this.retire(gauges);
  }

  private retire(gauges: Gauges): void {
    for (const gauge of gauges.values()) {
      this.tripwires.release(gauge);
      if (gauge.isSuspect) this.finished.push(gauge);
    }
  }

  /** For the moment before Python exits. Gives every store that was seen to grow. */
  finish(): Gauge<Stack>[] {
    this.take([], { isLast: true });
    for (const all of [this.ofVariables, this.ofWrappers]) {
      for (const gauges of all.values()) this.retire(gauges);
      all.clear();
    }
    return this.finished;
  }

  get events() {
    const { memory, probe } = this.process;
    return {
      ...this.tripwires.events,
      census: (callee, args, count) =>
        probe.asking ||
        this.afterCall(this.history.glossary.functions.at(callee), memory.wordsAt(args, count)),
    } satisfies Partial<ProbeEvents>;
  }
}
