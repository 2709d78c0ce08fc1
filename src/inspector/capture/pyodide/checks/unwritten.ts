/** Notices each use of memory that was never written, where that is certain. */

import { labelOf } from "../../../../base/wasm-functions.ts";
import type { FaultLog } from "../fault-log.ts";
import type { RunningCall } from "../history/calls.ts";
import type { RunHistory } from "../history/history.ts";
import { Allowance, type Stack } from "../history/stacks.ts";
import type { LiveProcess } from "../live-process.ts";
import { type Located, withoutAddress } from "../located.ts";
import { WORD } from "../memory.ts";
import type { Subjects } from "./subjects.ts";
import { type Use, ValueUses } from "./value-use.ts";

const DEEPEST_RESULT = 3;
const SURROUNDINGS = 8;

interface Read {
  stack: Stack | undefined;
  use: Use;
  start: number;
  subject: Located | undefined;
}

export class Unwritten {
  private readonly uses = new Map<string, ValueUses>();
  /** The likeliest of the reads that a call has only copied or passed on. */
  private readonly suspects = new WeakMap<RunningCall, Read>();
  private readonly stacks: Allowance;

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
    private readonly subjects: Subjects,
  ) {
    this.stacks = new Allowance(process.noteStack, history, "unwritten-reads");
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
  private isCertain(address: number, { start, size, valueType }: Located): boolean {
    const [from, to] = [
      Math.max(start, address - SURROUNDINGS),
      Math.min(start + size, address + SURROUNDINGS),
    ];
    const around = Array.from({ length: to - from }, (_, offset) => from + offset);
    const isFilled =
      around.length >= SURROUNDINGS && around.every((at) => this.process.probe.ask("holdsFiller", at));
    return isFilled || valueType === "bool";
  }

  /** Python may have passed in the very number. */
  private get wasGivenFiller(): boolean {
    const { probe } = this.process;
    const { calls } = this.history;
    return !!calls.current?.args.some((argument) => probe.ask("hasFiller", argument, DEEPEST_RESULT));
  }

  read(start: number, size: number, isLoad: boolean): void {
    if (this.faults.isAlreadyReported) return;
    const call = this.history.calls.current;
    const stack = this.stacks.take();
    const use = this.useOf(stack, size, isLoad);
    const earlier = call && this.suspects.get(call);
    if (use !== "used" && (!call || earlier?.use === "passed" || earlier?.use === use)) return;
    const subject = stack && this.subjects.holding(start, isLoad ? size : 0);
    if (isLoad && size < WORD && !(subject && this.isCertain(start, subject))) return;
    const read = { stack, use, start, subject };
    if (use === "used") this.report(read, false);
    else if (call) this.suspects.set(call, read);
  }

  /** A value that was only copied on its way shows in what Python is given. */
  given(value: number): void {
    const { probe } = this.process;
    const { calls } = this.history;
    const suspect = calls.current && this.suspects.get(calls.current);
    if (!suspect || this.faults.isAlreadyReported || !probe.ask("hasFiller", value, DEEPEST_RESULT)) return;
    this.report(suspect, true);
  }

  private report({ stack, start, subject }: Read, wasGivenToPython: boolean): void {
    if (this.wasGivenFiller) return;
    this.faults.claimFirstFault();
    this.faults.addMemoryError("unwritten", stack, () => ({
      type: "never-written",
      subject: subject && withoutAddress(subject),
      offset: subject ? start - subject.start : 0,
      wasGivenToPython,
    }));
  }
}
