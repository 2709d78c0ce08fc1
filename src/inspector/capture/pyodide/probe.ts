/** The inspector's side of wasm/probe. */

import type { Memory } from "./memory.ts";

/** What the probe calls, without the prefix `bindlab_`. See bindlab_probe/host.h. */
export interface ProbeEvents {
  shared(size: number): number;
  loaded(data: number): void;
  attached(library: number, internals: number, data: number): void;
  module(module: number, name: number): void;
  named(callable: number, scope: number, name: number, role: number): void;
  held_by(type: number, holder: number): void;
  frames(): number;
  globals(records: number, count: number, each: number): void;
  bound_type(type: number, typeInfo: number, holder: number): void;
  typed(types: number, isStrict: number): void;
  parameter(name: number, hasDefault: number, takesNone: number): void;
  unbound(typeInfo: number): void;
  overload(key: number, scope: number, name: number, positional: number, traits: number): void;
  allocated(block: number, size: number, family: number): void;
  released(block: number, family: number, size: number): void;
  resized(buffer: number, vacatedFrom: number, vacatedTo: number): void;
  dying(object: number): void;
  holds_back(block: number): boolean;
  repair(): void;
  touched(address: number, start: number, size: number, access: number): number;
  read_unwritten(start: number, size: number, isLoad: number): void;
  bad_index(check: number, index: number, size: number): number;
  undefined(check: number, record: number, first: number, second: number): number;
  is_a(object: number, typeInfo: number): boolean;
  used_stale(wrapper: number): void;
  exported(holder: number, data: number): void;
  made_array(array: number): void;
  importing(): void;
  lent_buffer(owner: number, data: number): void;
  buffer_freed(data: number): void;
  call_begins(callable: number, args: number, count: number, keywords: number, stack: number): void;
  callback_begins(callee: number, args: number, count: number, byName: number, owned: number): void;
  call_ends(result: number, exception: number): void;
  attempt_begins(overload: number, converting: number, key: number): void;
  attempt_ends(args: number, count: number, result: number): void;
  hook(signature: number, after: number, finished: number): void;
  converted(source: number, target: number, temporary: number): void;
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

/** The functions of wasm/probe/questions.cpp and interpreter.h. */
type Question =
  | `list${"References" | "Locals" | "Place" | "Operands" | "Overrides" | "Survivors" | "Buffer"}`
  | `mark${"" | "At"}`
  | `${"holds" | "has"}Filler`
  | `${"character" | "repr"}Of`
  | "userFrame"
  | "demangle"
  | "beginExit"
  | "callQuietly"
  | OfLibrary;

/** Addresses, offsets and sizes, from wasm/probe/probe.cpp. */
type Fact =
  | `${"type" | "function" | "method" | "module" | "str" | "int" | "float" | "bool"}Type`
  | `${"dict" | "set" | "list" | "tuple" | "capsule" | "view" | "builtin"}Type`
  | `builtin${"Self" | "Method"}`
  | `view${"Manager" | "Data" | "Owner" | "Length"}`
  | `type${"Name" | "QualifiedName" | "Base" | "Clear" | "Buffer" | "Order"}`
  | `${"list" | "tuple"}Items`
  | `function${"Name" | "Globals" | "Builtins" | "Code"}`
  | "storeCount"
  | "stores"
  | "rememberedStores"
  | "stackShadow"
  | "needsRepair"
  | `${"running" | "finished"}Calls`
  | "codeFile"
  | "methodFunction"
  | "exceptionArguments"
  | "frameInstruction"
  | "objectSize";

type OnRow = (first: number, second: number) => void;
type Native = (first?: number, second?: number, third?: number) => number;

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
    const symbols = Object.entries(all).map(([name, handler]) => [`bindlab_${name}`, handler]);
    this.memory.module.mergeLibSymbols(Object.fromEntries(symbols), "bindlab");
  }

  get loaded(): boolean {
    return this.provided.size > 0;
  }

  fact(name: OfLibrary): number {
    return this.provided.get(name) ?? 0;
  }

  ask(question: Question, first?: number, second?: number, third?: number): number {
    let native = this.natives.get(question);
    if (!native) {
      native = this.memory.module.wasmTable.get(this.provided.get(question) ?? 0) as Native;
      this.natives.set(question, native);
    }
    return native(first, second, third);
  }

  list(question: Question, onRow: OnRow, first?: number, second?: number): number {
    const { onRow: outer, asking } = this;
    this.onRow = onRow;
    this.asking = true;
    try {
      return this.ask(question, first, second);
    } finally {
      this.onRow = outer;
      this.asking = asking;
    }
  }

  demangle(name: number): string {
    return this.memory.text(this.ask("demangle", name));
  }
}
