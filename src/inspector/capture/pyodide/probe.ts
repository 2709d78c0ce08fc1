/** The inspector's side of wasm/probe. */

import type { Memory } from "./memory.ts";

/** What the probe calls, without the prefix `bindlab_`. Each number arrives as unsigned. See bindlab_probe/host.h. */
export interface ProbeEvents {
  shared(size: number): number;
  loaded(data: number): void;
  attached(library: number, internals: number, data: number): void;
  module(module: number, name: number): void;
  named(callable: number, scope: number, name: number, role: number): void;
  held_by(type: number, holder: number): void;
  frames(): number;
  marks(): number;
  globals(records: number, count: number, each: number): void;
  bound_type(type: number, typeInfo: number, holder: number): void;
  typed(types: number, isStrict: number): void;
  parameter(name: number, hasDefault: number, takesNone: number): void;
  unbound(typeInfo: number): void;
  overload(key: number, scope: number, name: number, positional: number, traits: number): void;
  place_number(): number;
  test_number(): number;
  function_number(callable: number): number;
  describe_type(object: number, facts: number): void;
  add_use(
    earlier: number,
    callee: number,
    place: number,
    index: number,
    isStored: number,
    objects: number,
    count: number,
  ): number;
  add_raiser(earlier: number, callee: number, place: number): number;
  reached(limit: number): void;
  note_stack(record: number, isRelease: number, isExempt: number): boolean;
  suspect_free(address: number, family: number, size: number): number;
  freeing(record: number, flags: number): void;
  discarded(record: number): void;
  vacated(start: number, size: number): void;
  dying(object: number): void;
  repair(): void;
  birth_site(callee: number, place: number, isNew: number, hasStack: number): number;
  drop_birth_site(site: number): void;
  census(callee: number, args: number, count: number): void;
  tripped(start: number, callee: number, place: number, hasFilled: number): boolean;
  discarded_tripwire(start: number): void;
  touched(address: number, start: number, size: number, access: number): number;
  read_unwritten(start: number, size: number, isLoad: number): void;
  bad_index(check: number, index: number, size: number): number;
  undefined(check: number, record: number, first: number, second: number): number;
  is_a(object: number, typeInfo: number): boolean;
  used_stale(wrapper: number): void;
  exported(holder: number, data: number): void;
  made_array(array: number): void;
  owner_of(array: number): number;
  importing(): void;
  lent_buffer(owner: number, data: number): void;
  buffer_freed(data: number): void;
  call_begins(callable: number, keywords: number): void;
  callback_begins(callee: number, args: number, count: number, byName: number, owned: number): void;
  call_ends(record: number, result: number, exception: number): void;
  attempt_begins(overload: number, converting: number, key: number): boolean;
  attempt_ends(args: number, count: number, result: number): boolean;
  hook(signature: number, after: number, finished: number): void;
  converted(source: number, target: number, temporary: number): void;
  made_sequence(callee: number): void;
  passed(object: number, holder: number): void;
  has_temporaries(): boolean;
  changed_argument(index: number, type: number, isConverted: number, isReordered: number): void;
  cast(wrapper: number, value: number, policy: number, isNew: number): void;
  constructed(wrapper: number): void;
  missed_override(value: number, method: number): void;
  hands_over(value: number): void;
  kept_alive(nurse: number, patient: number): void;
}

/** A question or a fact from a binding library's part of the probe, as `library.name`. */
type OfLibrary = `${string}.${string}`;

/** The functions of wasm/probe/history_questions.cpp. */
type HistoryQuestion =
  | `${"has" | "add" | "remove"}Flag`
  | `list${"Flagged" | "Blocks" | "Raised" | "Dying"}`
  | `block${"At" | "Before"}`
  | `${"uses" | "raisers" | "firstTest"}Of`
  | "watch"
  | "watchedBefore"
  | "holdBack"
  | "recordTest"
  | "currentDeath";

/** Addresses in the history, and the offsets of its records' fields, from the same file. */
type HistoryFact =
  | `block${"Start" | "Size" | "Room" | "Allocation" | "Release" | "Call" | "Death" | "Family"}`
  | `blockIs${"Freed" | "Vector" | "Damaged" | "Outgrown" | "Known"}`
  | `site${"Place" | "Function"}`
  | `death${"Serial" | "Object" | "Type" | "Uses"}`
  | `call${"Outer" | "Depth" | "Function" | "Overload" | "Stack" | "Args" | "ArgCount" | "Counts"}`
  | `call${"IsBound" | "HasKeywords" | "IsFollowed"}`
  | `facts${"Number" | "ObjectOf" | "Size" | "IsPooled"}`
  | "pythonFamily"
  | "currentCall"
  | "boundCalls"
  | "crossings"
  | "followsAll"
  | "epoch";

/** The functions and facts of wasm/probe/growth_questions.cpp. */
type GrowthQuestion =
  `list${"Losses" | "Owned" | "LiveBytes" | "FailedCalls"}` | "addTripwire" | "removeTripwire" | "tripsAt";
type GrowthFact =
  | `block${"InCall" | "IsOneOff" | "Ordinal" | "IsExported"}`
  | `loss${"Block" | "Object" | "BirthSite" | "BirthCall" | "Bytes" | "BlockBytes"}`
  | `loss${"LastHolder" | "LastSlot" | "IsInCycle"}`
  | `tallies${"Items" | "Size" | "Each"}`
  | "round";

/** The functions of wasm/probe/questions.cpp and interpreter.h. */
type Question =
  | HistoryQuestion
  | GrowthQuestion
  | `list${"References" | "Locals" | "Place" | "Operands" | "Overrides" | "Survivors" | "Buffer"}`
  | `mark${"" | "At"}`
  | `${"holds" | "has"}Filler`
  | `${"character" | "repr"}Of`
  | "beginsObject"
  | "userFrame"
  | "demangle"
  | "beginExit"
  | "callQuietly"
  | OfLibrary;

/** Addresses, offsets and sizes, from wasm/probe/probe.cpp. */
type Fact =
  | HistoryFact
  | GrowthFact
  | `${"type" | "function" | "method" | "module" | "str" | "int" | "float" | "bool"}Type`
  | `${"dict" | "set" | "list" | "tuple" | "capsule" | "view" | "builtin"}Type`
  | `builtin${"Self" | "Method"}`
  | `view${"Manager" | "Data" | "Owner" | "Length"}`
  | `type${"Name" | "QualifiedName" | "Base" | "Clear" | "Buffer" | "Order"}`
  | `${"list" | "tuple"}Items`
  | `function${"Name" | "Globals" | "Builtins" | "Code"}`
  | "stackShadow"
  | "needsRepair"
  | "codeFile"
  | "methodFunction"
  | "exceptionArguments"
  | "frameInstruction"
  | "objectSize";

type OnRow = (first: number, second: number) => void;
type Native = (first?: number, second?: number, third?: number) => number;

type Handler = (...args: number[]) => unknown;

/** WebAssembly passes an address above 2 GiB as a negative number. Named parameters are faster than a list. */
const withUnsigned =
  (handler: Handler): Handler =>
  (a = 0, b = 0, c = 0, d = 0, e = 0, f = 0, g = 0) =>
    handler(a >>> 0, b >>> 0, c >>> 0, d >>> 0, e >>> 0, f >>> 0, g >>> 0);

/** After one of these events, an address that the probe has asked about may mean something else. */
const DEFINING: string[] = ["attached", "named", "overload"] satisfies (keyof ProbeEvents)[];

export class Probe {
  facts = {} as Record<Fact, number>;
  /** Set while a question runs, which may run the user's `tp_traverse`: that is no part of the program. */
  asking = false;
  private readonly provided = new Map<string, number>();
  private readonly natives = new Map<Question, Native>();
  private onRow: OnRow | undefined;

  constructor(private readonly memory: Memory) {}

  /** Makes the events importable by every extension that is loaded from now on. */
  listen(events: ProbeEvents): void {
    const all = {
      ...events,
      loaded: (data: number) => {
        // An object that is given its fields one by one becomes a hash table, and each call reads several.
        this.facts = JSON.parse(JSON.stringify(Object.fromEntries(this.provided)));
        events.loaded(data);
      },
      row: (first: number, second: number) => this.onRow?.(first, second),
      provide: (name: number, value: number) => {
        this.provided.set(this.memory.text(name), value);
      },
    };
    const defining =
      (handler: Handler): Handler =>
      (...args) => {
        handler(...args);
        this.forgetAnswers();
      };
    const symbols = Object.entries<Handler>(all).map(([name, handler]) => [
      `bindlab_${name}`,
      withUnsigned(DEFINING.includes(name) ? defining(handler) : handler),
    ]);
    this.memory.module.mergeLibSymbols(Object.fromEntries(symbols), "bindlab");
  }

  /** Has the probe ask again for the number of each line, function, type and test. */
  forgetAnswers(): void {
    const { epoch } = this.facts;
    if (epoch) this.memory.setWord(epoch, this.memory.word(epoch) + 1);
  }

  get loaded(): boolean {
    return this.provided.size > 0;
  }

  fact(name: OfLibrary): number {
    return this.provided.get(name) ?? 0;
  }

  /** The answer is unsigned. It is 0 while no extension has loaded. */
  ask(question: Question, first?: number, second?: number, third?: number): number {
    let native = this.natives.get(question);
    if (!native) {
      if (!this.loaded) return 0;
      native = this.memory.module.wasmTable.get(this.provided.get(question) ?? 0) as Native;
      this.natives.set(question, native);
    }
    return native(first, second, third) >>> 0;
  }

  list(question: Question, onRow: OnRow, first?: number, second?: number, third?: number): number {
    const { onRow: outer, asking } = this;
    this.onRow = onRow;
    this.asking = true;
    try {
      return this.ask(question, first, second, third);
    } finally {
      this.onRow = outer;
      this.asking = asking;
    }
  }

  /** The first value of each row. */
  column(question: Question, first?: number, second?: number, third?: number): number[] {
    const values: number[] = [];
    this.list(question, (value) => values.push(value), first, second, third);
    return values;
  }

  demangle(name: number): string {
    return this.memory.text(this.ask("demangle", name));
  }
}
