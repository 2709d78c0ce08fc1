/**
 * Weighs the stores of the variables and of the live wrappers in each frozen copy. Nothing shows who reads a store in
 * code that was not built for the inspector, so its users are the functions that were called and could reach it.
 */

import type { Address } from "../../snapshot/address.ts";
import type { BoundFunction } from "../../snapshot/definitions.ts";
import { KEEP_ALIVE } from "../../snapshot/growth.ts";
import type { Limit } from "../../snapshot/limits.ts";
import { type CppType, UNKNOWN } from "../debug-info/cpp-type.ts";
import { type CallTally, Gauge } from "../growth/gauge.ts";
import { staticVariableOf } from "../walk/cpp-nodes.ts";
import { containerName, StoreFinder } from "../walk/stores.ts";
import { Weigher, type Weight } from "../walk/weigher.ts";
import type { BoundObjects } from "./bound-objects.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import { addressAt, WORD } from "./memory.ts";
import { type Extension, type RecordedFunction, takenBy } from "./run-records.ts";
import { weighedProcessOf } from "./weighed-process.ts";

/** With more wrappers alive, a census takes only those that a growing function was given, and the nurses of many. */
const MOST_WRAPPERS = { weighed: 200, counted: 2000 };
const MANY_PATIENTS = 8;
/**
 * The weigher's steps are limited, since each is a question to another process. `inVain` is what all the readings that
 * show no growth may take together, and each run of a repeated test gets `perRun` of that back.
 */
const BUDGET = { newStore: 30_000, growingStore: 200_000, inVain: 400_000, perRun: 2000 };
const MOST_SAMPLED_BLOCKS = 256;
const LARGEST_DATA_SEGMENT = 2 ** 18;
const ANY_POINTER: CppType = { shape: "pointer", name: "", size: WORD, target: () => UNKNOWN };

export type NativeGauge = Gauge<number[]>;

interface Holder extends Pick<NativeGauge["about"], "holder" | "library"> {
  /** The wrapper, or the variable. */
  id: number;
  object: Address;
  type: CppType;
}

/** What all the readings of one census share. */
interface Occasion {
  moment: FrozenMoment;
  weigher: Weigher;
  finder: StoreFinder;
  tally: CallTally;
  wrappers: number | undefined;
  seen: Set<Address>;
  /** The last census weighs only the suspects, however large they are. */
  isLast: boolean;
  /** The run of a repeated test that has just ended. */
  run: number | undefined;
}

export class Census {
  /** By the holder's ID, and then by the store. */
  private readonly gauges = new Map<number, Map<string, NativeGauge>>();
  private rising: NativeGauge[] = [];
  private stepsInVain = 0;

  constructor(private readonly limits: Set<Limit>) {}

  /** `run` counts from 0, which is the warm-up. Gives whether a store has grown in every run, for the first time. */
  take(
    moment: FrozenMoment,
    objects: BoundObjects,
    { isLast = false, run = undefined as number | undefined },
  ): boolean {
    if (isLast && this.gauges.size === 0) return false;
    const live = objects.wrappers(MOST_WRAPPERS.counted);
    const growing = moment.frozen.rows("growing");
    const isRepeated = run !== undefined;
    const likely = [
      ...this.growing,
      ...growing.map(({ argument }) => argument),
      ...objects.nursesOf(MANY_PATIENTS),
    ];
    const wrappers = live && (isRepeated || live.length <= MOST_WRAPPERS.weighed) ? live : new Set(likely);
    const weigher = new Weigher(weighedProcessOf(moment, objects, live ?? wrappers));
    if (isRepeated) this.stepsInVain -= BUDGET.perRun;
    if (isRepeated && !live) this.limits.add("many-holders");
    const calls = new Map(
      moment.records.functions.flatMap(({ bound, row }) => (row.calls ? [[bound, row.calls]] : [])),
    );
    const occasion: Occasion = {
      ...{ moment, weigher, isLast, run },
      finder: new StoreFinder(weigher),
      tally: (bound) => (bound && calls.get(bound)) ?? 0,
      wrappers: live?.length,
      seen: new Set(),
    };
    if (run !== undefined) this.rising = [];
    const variables = this.variablesOf(moment);
    const libraries = new Set(
      growing.map(({ extension }) => moment.records.extensions[extension - 1]?.library),
    );
    for (const variable of variables)
      if (isRepeated || isLast || libraries.has(variable.library)) this.readStores(variable, occasion);
    const holders = [...wrappers].flatMap((wrapper) => this.holderOf(wrapper, occasion) ?? []);
    // A store goes to the object that owns it, and not to a wrapper that borrows a part of that object.
    for (const holder of holders.sort((a, b) => Number(b.isOwner) - Number(a.isOwner))) {
      this.readStores(holder, occasion);
      this.readPatients(holder, objects, occasion);
    }
    this.forgetDead(new Set([...variables, ...holders].map(({ id }) => id)));
    return this.rising.some(({ repeated }) => !repeated);
  }

  /** The readings of a holder that has died matter only if its store had been growing. */
  private forgetDead(alive: Set<number>): void {
    for (const [id, gauges] of this.gauges)
      if (!alive.has(id) && ![...gauges.values()].some(({ isSuspect }) => isSuspect)) this.gauges.delete(id);
  }

  private get growing(): number[] {
    return [...this.gauges].flatMap(([id, gauges]) =>
      [...gauges.values()].some(({ rises }) => rises) ? id : [],
    );
  }

  /** For a test that has had its last run. With no test, the runs count for nothing. */
  afterTest(test: string | undefined): void {
    for (const gauge of this.rising.splice(0)) if (test) gauge.repeated ??= { test, readings: gauge.runs };
  }

  private variablesOf({ records, frozen }: FrozenMoment): Holder[] {
    const described = records.debugInfo.variables.map((variable) => ({
      id: Number(variable.address),
      object: variable.address,
      type: variable.type,
      holder: staticVariableOf(variable),
      library: records.extensionOf(records.fileAround(Number(variable.address)))?.library,
    }));
    const segments = frozen.rows("dataSegments");
    // With no debug information, all the variables of an extension are one store.
    const wholeOf = ({ mapped, library }: Extension): Holder[] => {
      const data = segments.findLast(({ start }) => mapped && start >= mapped.start && start < mapped.end);
      if (!data || !library.binary?.isStripped) return [];
      const size = data.end - data.start;
      if (size > LARGEST_DATA_SEGMENT) this.limits.add("large-stores");
      const holder = {
        name: `in ${library.binary.file}`,
        function: undefined,
        place: undefined,
        ownsItsValue: false,
      };
      const type: CppType = { shape: "array", name: "", size, element: ANY_POINTER };
      return size > LARGEST_DATA_SEGMENT
        ? []
        : [{ id: data.start, object: addressAt(data.start), type, holder, library }];
    };
    return [...described, ...records.extensions.flatMap(wholeOf)];
  }

  private holderOf(
    wrapper: number,
    { moment, weigher }: Occasion,
  ): (Holder & { isOwner: boolean }) | undefined {
    const [object, wrapped] = [moment.heap.objectAt(wrapper), weigher.process.wrappedBy(addressAt(wrapper))];
    if (!object || !wrapped) return undefined;
    const holder = moment.types.boundNameOf(object.type);
    const library = moment.records.libraryOf(holder, object.library);
    const isOwner = wrapped.relation !== "borrows";
    return { id: wrapper, object: wrapped.address, type: weigher.typeOf(wrapped), holder, library, isOwner };
  }

  /** Gives the store's gauge if the store has just grown. */
  private read(
    { id, holder, library }: Holder,
    store: Pick<NativeGauge["about"], "way" | "container"> & { key: string },
    { moment, weigher, tally, wrappers, isLast, run }: Occasion,
    weigh: (steps: number) => Weight | undefined,
  ): [NativeGauge, Weight] | undefined {
    // Another object may have taken the place of one that has died.
    const key = `${typeof holder === "string" ? holder : ""} ${store.key}`;
    const known = this.gauges.get(id)?.get(key);
    if (isLast ? !known?.rises : known?.isLarge) return undefined;
    if (!known?.rises && this.stepsInVain > BUDGET.inVain) return void this.limits.add("censuses");
    const stepsBefore = weigher.work;
    const weight = weigh(
      isLast ? Number.POSITIVE_INFINITY : known?.rises ? BUDGET.growingStore : BUDGET.newStore,
    );
    if (!weight || weight.bytes <= (known?.readings.at(-1)?.bytes ?? weight.bytes))
      this.stepsInVain += weigher.work - stepsBefore;
    if (!known && weight?.bytes === 0) return undefined;
    const gauge = known ?? new Gauge({ holder, library, way: store.way, container: store.container }, 0);
    this.gauges.set(id, (this.gauges.get(id) ?? new Map()).set(key, gauge));
    gauge.isLarge = !weight;
    if (!weight) return void (gauge.isSuspect || this.limits.add("large-stores"));
    const { bytes, blockBytes, entries, pointers } = weight;
    const otherWrappers = wrappers === undefined ? undefined : wrappers - weight.wrappers;
    const reading = { time: moment.facts.calls, tally, bytes, blockBytes, entries, pointers, otherWrappers };
    if (run !== undefined && gauge.addRun(run, reading)) this.rising.push(gauge);
    return gauge.add(reading) === "rose" ? [gauge, weight] : undefined;
  }

  private readStores(owner: Holder, occasion: Occasion): void {
    const { moment, weigher, finder, seen } = occasion;
    for (const { address, type, way, key } of finder.storesOf(owner.object, owner.type, seen)) {
      const isUnnamed = way.length === 0 && type.shape === "opaque";
      const store = {
        key: `${key} ${address}`,
        way: isUnnamed ? [{ step: "unknown", name: "" } as const] : way,
        container: isUnnamed ? "" : containerName(type, weigher.process.bindingTypes),
      };
      const [gauge, weight] =
        this.read(owner, store, occasion, (steps) => weigher.weigh(address, type, owner.object, steps)) ?? [];
      const stride = Math.ceil((weight?.blocks.length ?? 0) / MOST_SAMPLED_BLOCKS);
      for (let at = (weight?.blocks.length ?? 0) - 1; gauge && at >= 0; at -= stride) {
        const block = moment.heap.blockAround(Number(weight?.blocks[at]), 4 * WORD);
        if (!block?.site || block.time <= (gauge.readings[0]?.time ?? 0)) continue;
        const { function: by, place, stack } = moment.siteAt(block.site);
        gauge.allocations.set(String(block.site), { by: by?.bound, size: block.size, stack });
        gauge.noteUser(by?.bound, { place, fills: true, stack: undefined });
      }
    }
  }

  private readPatients(owner: Holder, objects: BoundObjects, occasion: Occasion): void {
    const { moment, weigher } = occasion;
    const ties = objects.patientsOf(owner.id);
    if (ties.length < 2) return;
    const weigh = (steps: number) => {
      const own = weigher.weigh(owner.object, owner.type, owner.object, steps);
      const patients = ties.map(({ patient }) => addressAt(patient));
      const weight = own && weigher.weighObjects(patients, owner.object, steps);
      return (
        weight && {
          ...weight,
          entries: ties.length,
          bytes: weight.bytes + ties.length * WORD,
          pointers: own.pointers,
        }
      );
    };
    const [gauge] =
      this.read(owner, { key: KEEP_ALIVE, way: [], container: KEEP_ALIVE }, occasion, weigh) ?? [];
    for (const site of gauge ? new Set(ties.map((tie) => tie.site)) : []) {
      const { function: by, place } = moment.siteAt(site);
      if (by) gauge?.noteUser(by.bound, { place, fills: true, stack: undefined });
    }
  }

  /** Every store that was seen to grow. */
  suspects(moment: FrozenMoment): NativeGauge[] {
    const all = [...this.gauges.values()]
      .flatMap((gauges) => [...gauges.values()])
      .filter(({ isSuspect }) => isSuspect);
    for (const gauge of all) if (gauge.about.container !== KEEP_ALIVE) addPossibleUsers(gauge, moment);
    return all;
  }
}

/** Adds the functions that were given the store's holder, or that are in its extension, while the store grew. */
function addPossibleUsers(gauge: NativeGauge, moment: FrozenMoment): void {
  const { holder, library } = gauge.about;
  const [first] = gauge.repeated?.readings ?? gauge.readings;
  const last = gauge.repeated?.readings.at(-1);
  const callsOf = ({ bound, row }: RecordedFunction) =>
    (last?.tally(bound) ?? row.calls) - (first?.tally(bound) ?? 0);
  const canReach = ({ row, bound }: RecordedFunction) =>
    typeof holder === "string"
      ? takenBy(row).some((type) => moment.records.classes.get(type)?.name === holder)
      : bound.library === library;
  const isConstructor = ({ name }: BoundFunction) => name.endsWith(".__init__");
  const called = moment.records.functions
    .filter((each) => callsOf(each) > 0 && canReach(each))
    .sort((a, b) => callsOf(b) - callsOf(a));
  for (const { bound, row } of called) {
    // Where no block shows who fills the store, the function that was called most is taken to.
    const fills = gauge.users.size === 0;
    if (fills || (row.mayRead && !isConstructor(bound)))
      gauge.noteUser(bound, { place: moment.siteAt(row.lastSite).place, fills, stack: undefined });
  }
}
