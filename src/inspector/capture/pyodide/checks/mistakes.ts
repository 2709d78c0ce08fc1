import { mismatchedHolder, misplacedBase, rawNames } from "../../../explain/bindings/classes.ts";
import { hiddenOverloads } from "../../../explain/bindings/overloads.ts";
import { at } from "../../../report/chain-text.ts";
import type { Finding } from "../../../report/inspection.ts";
import { type Explanation, type Findings, MOST_FINDINGS, withoutGraph } from "../findings.ts";
import type { RunningCall } from "../history/calls.ts";
import type { Overload } from "../history/definitions.ts";
import type { Observed } from "../observed.ts";
import type { ProbeEvents } from "../probe.ts";
import { ConvertedArrays } from "./converted-arrays.ts";
import { LostWrites } from "./lost-writes.ts";

const REMEMBERED_CALLS = 32;

/** Finds the bindings that are wrong although nothing fails. */
export class Mistakes {
  readonly lostWrites: LostWrites;
  readonly convertedArrays: ConvertedArrays;
  /** By the address of the class. */
  private readonly misplaced = new Map<number, Explanation>();
  /** For each overload that has been tried. */
  private readonly mismatches = new Map<Overload, Explanation | undefined>();

  constructor(
    private readonly observed: Observed,
    found: Findings,
  ) {
    this.lostWrites = new LostWrites(observed, found);
    this.convertedArrays = new ConvertedArrays(observed, found);
  }

  /** What goes wrong in such a call follows from the binding. */
  private blame(call: RunningCall, mistake: Explanation | undefined): void {
    if (!mistake) return;
    call.alreadyReported = call.isMisbound = true;
    if (mistake.places.length === 0) mistake.places.push(...at("called", this.observed.python.place()));
  }

  beginAttempt(key: number): void {
    const { calls, definitions, python } = this.observed;
    const call = calls.current;
    const overload = definitions.byKey.get(key);
    if (!call || !overload) return;
    call.overload = overload;
    if (overload.runs === 0 && overload.stack && !this.mismatches.has(overload))
      this.mismatches.set(overload, mismatchedHolder(this.observed, overload));
    this.blame(call, this.mismatches.get(overload));
    if (this.misplaced.size === 0) return;
    for (const argument of call.args)
      if (python.isWrapper(argument))
        this.blame(call, this.misplaced.get(python.boundTypeOf(argument).address));
  }

  /** The overload has taken its arguments. */
  endAttempt(args: number[], result: number): void {
    const { calls, python } = this.observed;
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

  died(object: number): void {
    this.lostWrites.died(object);
    this.convertedArrays.died(object);
  }

  /** What the bindings themselves show, whether or not they ran. */
  get standing(): Finding[] {
    const { observed } = this;
    const overloads = [...observed.definitions.byKey.values()].filter(({ stack }) => stack);
    const mismatches = overloads.flatMap(
      (each) => this.mismatches.get(each) ?? mismatchedHolder(observed, each) ?? [],
    );
    // One class with the wrong holder is one cause.
    const called = mismatches
      .toSorted((a, b) => b.places.length - a.places.length)
      .filter(({ holder }, index, all) => all.findIndex((other) => other.holder === holder) === index);
    return [...this.misplaced.values(), ...called, ...hiddenOverloads(observed), ...rawNames(observed)]
      .slice(0, MOST_FINDINGS)
      .map((mistake) => {
        const test = mistake.places[0]?.test;
        return withoutGraph("binding", { ...mistake, ...(test && { test }) });
      });
  }

  get events() {
    const { definitions, calls, noteStack } = this.observed;
    return {
      ...definitions.events((hasName) => (hasName || !calls.current ? noteStack() : undefined)),
      bound_type: (type, typeInfo, holder) => {
        const bound = definitions.addClass(type, typeInfo, holder, calls.current ? undefined : noteStack());
        const mistake = bound && misplacedBase(this.observed, bound);
        if (mistake) this.misplaced.set(type, mistake);
      },
      has_temporaries: () => !!calls.current?.temporaries,
      changed_argument: (index, type, isConverted, isReordered) =>
        this.lostWrites.changedArgument(index, type, !!isConverted, !!isReordered),
    } satisfies Partial<ProbeEvents>;
  }
}
