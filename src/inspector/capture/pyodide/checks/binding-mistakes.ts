import type { FaultLog } from "../fault-log.ts";
import type { RunningCall } from "../history/calls.ts";
import type { Overload } from "../history/definitions.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import type { ProbeEvents } from "../probe.ts";
import { ConvertedArrays } from "./converted-arrays.ts";
import { LostWrites } from "./lost-writes.ts";
import { mismatchedHolder, misplacedBase, type Unsound } from "./unsound-bindings.ts";

const REMEMBERED_CALLS = 32;

/** Notices the bindings that are wrong although nothing fails. */
export class BindingMistakes {
  readonly lostWrites: LostWrites;
  readonly convertedArrays: ConvertedArrays;
  /** By the address of the class. */
  private readonly misplaced = new Map<number, Unsound>();
  /** For each overload that has been tried. */
  private readonly mismatches = new Map<Overload, Unsound | undefined>();
  private readonly hasMisplaced = () => this.misplaced.size > 0;

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    faults: FaultLog,
  ) {
    this.lostWrites = new LostWrites(process, history, faults);
    this.convertedArrays = new ConvertedArrays(process, history, faults);
  }

  /** Whatever else goes wrong in a call that meets an unsound binding follows from that binding. */
  private blame(call: RunningCall, mistake: Unsound | undefined): void {
    if (!mistake) return;
    call.alreadyReported = call.isMisbound = true;
    mistake.called ??= this.process.python.place();
  }

  /** Gives whether the overload is sound, so that its later attempts need not be heard of. */
  beginAttempt(key: number): boolean {
    const { python } = this.process;
    const { calls, definitions } = this.history;
    const call = calls.current;
    const overload = definitions.byKey.get(key);
    if (!call || !overload) return !overload;
    call.overload = overload;
    if (overload.runs === 0 && overload.stack && !this.mismatches.has(overload))
      this.mismatches.set(overload, mismatchedHolder(this.process, this.history, overload));
    this.blame(call, this.mismatches.get(overload));
    for (const argument of this.hasMisplaced() ? call.args : [])
      if (python.isWrapper(argument))
        this.blame(call, this.misplaced.get(python.boundTypeOf(argument).address));
    return !this.mismatches.get(overload);
  }

  /** The overload has taken its arguments. */
  endAttempt(args: number[], result: number): void {
    const { python } = this.process;
    const { calls } = this.history;
    const call = calls.current;
    const overload = call?.overload;
    if (!call || !overload) return;
    if (overload.runs++ < REMEMBERED_CALLS && overload.siblings.length > 1 && !call.hasKeywords)
      overload.given.push({ types: args.map((argument) => python.typeOf(argument)), place: python.place() });
    this.lostWrites.ran(call, args, result);
    if (!result) return;
    this.lostWrites.returned(call, result);
    this.convertedArrays.ran(call, args);
  }

  /** Whether the running overload is sound and has run often enough, so that its plain calls need not be heard of. */
  get isRoutine(): boolean {
    const overload = this.history.calls.current?.overload;
    if (!overload) return true;
    const wanted = overload.siblings.length > 1 ? REMEMBERED_CALLS : 1;
    return overload.runs >= wanted && !this.mismatches.get(overload);
  }

  died(object: number): void {
    this.lostWrites.died(object);
    this.convertedArrays.died(object);
  }

  /** The unsound bindings, whether or not a call has met them. */
  get standing(): Unsound[] {
    const { process, history } = this;
    const overloads = [...history.definitions.byKey.values()].filter(({ stack }) => stack);
    const mismatches = overloads.flatMap(
      (each) => this.mismatches.get(each) ?? mismatchedHolder(process, history, each) ?? [],
    );
    // A class with the wrong holder is one cause, for which a function that was called stands if there is one.
    const byClass = new Map<string | false, Unsound>();
    for (const each of mismatches.toSorted((a, b) => Number(!a.called) - Number(!b.called))) {
      const name = each.type === "holder-mismatch" && each.held.name;
      if (!byClass.has(name)) byClass.set(name, each);
    }
    return [...this.misplaced.values(), ...byClass.values()].map((each) => ({ ...each }));
  }

  get events() {
    const { noteStack } = this.process;
    const { definitions, calls } = this.history;
    return {
      ...definitions.events((hasName) => (hasName || !calls.current ? noteStack() : undefined)),
      bound_type: (type, typeInfo, holder) => {
        const bound = definitions.addClass(type, typeInfo, holder, calls.current ? undefined : noteStack());
        const mistake = bound && misplacedBase(this.process, this.history, bound);
        if (!mistake) return;
        this.misplaced.set(type, mistake);
        calls.followAll(this.hasMisplaced);
      },
      has_temporaries: () => !!calls.current?.temporaries,
      changed_argument: (index, type, isConverted, isReordered) =>
        this.lostWrites.changedArgument(index, type, !!isConverted, !!isReordered),
    } satisfies Partial<ProbeEvents>;
  }
}
