import { lastPart } from "../../../../base/words.ts";
import type { Policy } from "../../../snapshot/libraries.ts";
import type { Call, ReturnEffect, Trace, TraceEvent } from "../../../snapshot/trace.ts";
import type { Libraries } from "../bindings/libraries.ts";
import type { Python } from "../python.ts";
import type { Calls } from "./calls.ts";

const MOST_CALLS = 2000;
/** A call that returns a list of a million objects has a million events. */
const MOST_EVENTS_PER_CALL = 100;
const MOST_ARGUMENTS = 16;

interface Recording {
  call: Call;
  callable: number;
  /** How many calls are running while this is the innermost. */
  depth: number;
  /** Where the running overload's events begin. */
  attemptStart: number;
  /** Events other than calls. */
  noted: number;
}

/** Records the first calls of a run as a tree, and counts the rest. */
export class Tracer {
  private readonly outermost: Call[] = [];
  private recorded = 0;
  /** The running calls that are being recorded. */
  private readonly running: Recording[] = [];
  private readonly hasRoom = () => this.isWanted && this.recorded < MOST_CALLS;

  constructor(
    private readonly libraries: Libraries,
    private readonly python: Python,
    private readonly calls: Calls,
    private readonly isWanted: boolean,
  ) {
    calls.followAll(this.hasRoom);
  }

  get trace(): Trace {
    return { calls: this.outermost, dropped: this.isWanted ? this.calls.crossings - this.recorded : 0 };
  }

  /** Nothing while the innermost call is not being recorded. */
  private get current(): Recording | undefined {
    const last = this.running.at(-1);
    return last && last.depth === this.calls.depth ? last : undefined;
  }

  private open(into: Call["into"], callable: number, name: string, values: string[]): void {
    const call: Call = { into, name, arguments: values, place: this.python.place(), events: [] };
    const outer = this.running.at(-1);
    if (outer) outer.call.events.push({ type: "call", call });
    else this.outermost.push(call);
    this.recorded++;
    // A callback is reported just before the probe counts it as running.
    const depth = this.calls.depth + Number(into === "python");
    this.running.push({ call, callable, depth, attemptStart: 0, noted: 0 });
  }

  private describe(args: number[], keywords: readonly number[] = []): string[] {
    const positional = args.length - keywords.length;
    const values = args.slice(0, MOST_ARGUMENTS).map((argument, index) => {
      const keyword = keywords[index - positional];
      return `${keyword ? `${this.python.text(keyword)}=` : ""}${this.python.value(argument)}`;
    });
    return args.length > MOST_ARGUMENTS ? [...values, "…"] : values;
  }

  private note(event: TraceEvent): void {
    const { current } = this;
    if (current && current.noted++ < MOST_EVENTS_PER_CALL) current.call.events.push(event);
  }

  beginCall(callable: number, name: string, args: number[], keywords: readonly number[]): void {
    if (this.hasRoom()) this.open("cpp", callable, name, this.describe(args, keywords));
  }

  beginCallback(callee: number, args: number[], byName: boolean): void {
    if (!this.hasRoom()) return;
    const { python } = this;
    const [self = 0, ...rest] = args;
    if (!callee || (byName && !self)) this.open("python", 0, "null", []);
    else if (byName)
      this.open("python", 0, `${python.value(self)}.${python.text(callee)}`, this.describe(rest));
    else this.open("python", 0, python.callableName(callee) ?? python.value(callee), this.describe(args));
  }

  /** The probe no longer counts the call as running. */
  end(result: number, exception: number): void {
    const call = (this.running.at(-1)?.depth ?? 0) > this.calls.depth && this.running.pop()?.call;
    if (!call) return;
    if (result) call.result = this.python.value(result);
    else call.exception = exception ? this.python.exception(exception) : "a C++ exception";
  }

  beginAttempt(overload: number, converting: boolean): void {
    const { current } = this;
    if (!current) return;
    const tried = this.libraries
      .ofFunction(current.callable)
      ?.calls.overloadOf(current.callable, overload, (str) => this.python.text(str));
    if (tried) current.call.events.push({ type: "overload", ...tried, converting, chosen: true });
    current.attemptStart = current.call.events.length;
  }

  endAttempt(fitted: boolean): void {
    const { current } = this;
    if (!current) return;
    const { events } = current.call;
    const overload = events[current.attemptStart - 1];
    if (overload?.type === "overload") overload.chosen = fitted;

    const own = events.slice(current.attemptStart);
    const hooks = own.filter((event) => event.type === "precall");
    if (!fitted || hooks.length === 0 || hooks.some((hook) => "threw" in hook && hook.threw)) return;
    // The function is inlined into its binding, so no event marks it. It runs after the last conversion.
    const firstAfter = own.findIndex(({ type }) => type === "postcall");
    const before = firstAfter < 0 ? own : own.slice(0, firstAfter);
    const last = before.findLastIndex(({ type }) => type === "precall" || type === "conversion");
    events.splice(current.attemptStart + last + 1, 0, { type: "body" });
  }

  /** A hook counts as having thrown until it is heard to finish. Its C++ signature names the policy. */
  hook(signature: () => string, after: boolean, finished: boolean): void {
    if (!this.current) return;
    const type = after ? "postcall" : "precall";
    if (finished) {
      const begun = this.current.call.events.findLast((event) => event.type === type);
      if (begun && "threw" in begun) begun.threw = false;
      return;
    }
    const policy = (/Types = <(.*)>\]$/.exec(signature())?.[1] ?? "").replaceAll(
      "(anonymous namespace)::",
      "",
    );
    this.current.call.events.push({ type, policy, threw: true });
  }

  converted(source: number, target: number): void {
    if (!this.current) return;
    const { python } = this;
    const [from, to] = [python.typeName(python.typeOf(source)), python.typeName(target)];
    this.note({ type: "conversion", from: lastPart(from), to: lastPart(to) });
  }

  keptAlive(nurse: number, patient: number): void {
    if (this.current)
      this.note({ type: "keep-alive", nurse: this.python.value(nurse), patient: this.python.value(patient) });
  }

  cast(wrapper: number, policy: Policy, effect: ReturnEffect): void {
    if (this.current) this.note({ type: "cast", object: this.python.value(wrapper), policy, effect });
  }
}
