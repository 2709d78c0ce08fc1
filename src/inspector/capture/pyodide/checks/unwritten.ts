/** Reports each use of memory that was never written, where that is certain. */

import { labelOf } from "../../../../base/wasm-functions.ts";
import type { Findings } from "../findings.ts";
import type { RunningCall } from "../history/calls.ts";
import { Allowance, type Stack } from "../history/stacks.ts";
import { WORD } from "../memory.ts";
import type { Observed } from "../observed.ts";
import { bytes, type Subject, sourceOf } from "./subject.ts";
import type { Subjects } from "./subjects.ts";
import { type Use, ValueUses } from "./value-use.ts";

const DEEPEST_RESULT = 3;
const SURROUNDINGS = 8;
/** How far back the start of its object is looked for. */
const REACH: Record<Use, number> = { used: 2 ** 24, passed: 2 ** 16, copied: 2 ** 12 };

export const GIVE_A_VALUE =
  "Give it a value first: with = 0 or {} where it is declared, with new T[n]() or a std::vector, or with calloc.";

interface Read {
  stack: Stack | undefined;
  use: Use;
  start: number;
  subject: Subject | undefined;
}

export class Unwritten {
  private readonly uses = new Map<string, ValueUses>();
  /** The likeliest of the reads that a call has only copied or passed on. */
  private readonly suspects = new WeakMap<RunningCall, Read>();
  private readonly stacks: Allowance;

  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
    private readonly subjects: Subjects,
  ) {
    this.stacks = new Allowance(observed.noteStack, observed);
  }

  addModule(module: Uint8Array): void {
    this.uses.set(labelOf(module), new ValueUses(module));
  }

  private useOf(stack: Stack | undefined, size: number, isLoad: boolean): Use {
    if (!isLoad) return "passed";
    const [{ module = "", offset } = {}] = stack?.() ?? [];
    return (offset !== undefined && this.uses.get(module)?.after(offset, size)) || "copied";
  }

  /** Code that is not instrumented writes unseen, and one byte in 256 of what it writes equals the filler. */
  private isCertain(address: number, { start, size, valueType }: Subject): boolean {
    const [from, to] = [
      Math.max(start, address - SURROUNDINGS),
      Math.min(start + size, address + SURROUNDINGS),
    ];
    const around = Array.from({ length: to - from }, (_, offset) => from + offset);
    const isFilled =
      around.length >= SURROUNDINGS && around.every((at) => this.observed.probe.ask("holdsFiller", at));
    return isFilled || valueType === "bool";
  }

  /** Python may have passed in the very number. */
  private get wasGivenFiller(): boolean {
    const { calls, probe } = this.observed;
    return !!calls.current?.args.some((argument) => probe.ask("hasFiller", argument, DEEPEST_RESULT));
  }

  read(start: number, size: number, isLoad: boolean): void {
    if (this.found.isExcused) return;
    const call = this.observed.calls.current;
    const stack = this.stacks.take();
    const use = this.useOf(stack, size, isLoad);
    const earlier = call && this.suspects.get(call);
    if (use !== "used" && (!call || earlier?.use === "passed" || earlier?.use === use)) return;
    const subject = stack && this.subjects.holding(start, isLoad ? size : 0, REACH[use]);
    if (isLoad && size < WORD && !(subject && this.isCertain(start, subject))) return;
    const read = { stack, use, start, subject };
    if (use === "used") this.report(read, "used");
    else if (call) this.suspects.set(call, read);
  }

  /** A value that was only copied on its way shows in what Python is given. */
  given(value: number): void {
    const { calls, probe } = this.observed;
    const suspect = calls.current && this.suspects.get(calls.current);
    if (!suspect || this.found.isExcused || !probe.ask("hasFiller", value, DEEPEST_RESULT)) return;
    this.report(suspect, "gave Python");
  }

  private report({ stack, start, subject }: Read, verb: string): void {
    if (this.wasGivenFiller) return;
    this.found.excuse();
    const isPart = subject && subject.size > 8 && !subject.text.startsWith("the member");
    const where = isPart ? `offset ${start - subject.start} of ${subject.text}` : (subject?.text ?? "memory");
    this.found.addError("never-written", stack, () => ({
      summary: `${verb} a value that was never written, from ${where}`,
      path: ["a value that was never written", isPart ? `${where}, of ${bytes(subject.size)}` : where],
      fix: GIVE_A_VALUE,
      ...sourceOf(subject ?? {}),
    }));
  }
}
