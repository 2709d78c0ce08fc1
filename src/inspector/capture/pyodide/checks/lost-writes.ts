/** Notices each write that goes to a converted copy, which nothing then uses. python/_bindlab/inspector/copies.py reads the script. */

import { lastPart } from "../../../../base/words.ts";
import { HOLDS_PYTHON_OBJECTS, typesIn } from "../../../snapshot/cpp-types.ts";
import type { Place } from "../../../snapshot/place.ts";
import type { CppType } from "../../debug-info/cpp-type.ts";
import type { FaultLog } from "../fault-log.ts";
import type { RunningCall } from "../history/calls.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";

export const WRITE_KINDS = ["contents", "attribute", "maybe"] as const;

/** Every copy that is watched is compared after each call. */
const MOST_COPIES = 64;

/** What a piece of Python does to a value that it never reads afterwards. */
export interface Write {
  /** The name that the code gets the value by, as of an attribute or a function. */
  source: string;
  /** Which parameter of a callback the value is. */
  index: number;
  place: Place;
  /** How many subscripts lie between the value and what is changed. */
  depth: number;
  /** `maybe` is a method that may not change its object. */
  how: (typeof WRITE_KINDS)[number];
  isThroughVariable: boolean;
}

/** A copy of a bound object. Only its bytes tell whether a method has changed it. */
interface Copy {
  start: number;
  before: Uint8Array;
  report(): void;
}

/** Whether a write to an object of a type can change nothing else, as a write to a handle or an iterator would. */
function isSelfContained(type: CppType, depth = 0): boolean {
  if (depth > 8) return false;
  const inner = (part: CppType) => isSelfContained(part, depth + 1);
  if (type.shape === "record") return type.fields.every((field) => inner(field.type));
  if (type.shape === "array") return inner(type.element);
  if (type.shape === "optional") return inner(type.value);
  if (["pointer", "shared", "intrusive"].includes(type.shape)) return false;
  return "target" in type ? inner(type.target()) : type.shape === "plain";
}

export class LostWrites {
  /** The Python functions that tell what the script does with a result, and with a callback's arguments. */
  judges = { result: 0, callback: 0 };
  private judged: Write[] = [];
  /** By the instruction that gets a result, or by the callback. */
  private readonly verdicts = new Map<number | string, Write[]>();
  private readonly copies = new Map<number, Copy>();
  /** The wrappers that the running call has made by copying or moving. */
  private copied: number[] = [];
  private readonly hasCopies = () => this.copied.length + this.copies.size > 0;
  private changed: {
    call: RunningCall;
    index: number;
    type: string;
    isConverted: boolean;
    isReordered: boolean;
  }[] = [];

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
  ) {}

  noteWrite(write: Write): void {
    this.judged.push(write);
  }

  /** New code can lie where code that has finished lay. */
  forgetCode(): void {
    this.verdicts.clear();
  }

  noteCopy(wrapper: number): void {
    if (this.copied.length < MOST_COPIES) this.copied.push(wrapper);
    this.history.calls.followAll(this.hasCopies);
  }

  died(object: number): void {
    this.copies.delete(object);
  }

  private judge(key: number | string, judge: number, first?: number, second?: number): Write[] {
    let writes = this.verdicts.get(key);
    if (!writes) {
      this.judged = [];
      this.process.probe.ask("callQuietly", judge, first, second);
      writes = this.judged;
      this.verdicts.set(key, writes);
    }
    return writes;
  }

  private isNewContainer(object: number): boolean {
    const { python, probe, arrays } = this.process;
    const { heap, calls } = this.history;
    const type = python.typeOf(object);
    if (python.count(object) !== 1) return false;
    if (type === probe.facts.listType || type === probe.facts.dictType || type === probe.facts.setType)
      return true;
    if (!arrays.isNumpy(object) || !arrays.isWritable(object)) return false;
    const [self = 0] = calls.current?.args ?? [];
    // A block that this call made is the array's own copy, unless `self` has gained a reference as the array's owner.
    const isOwn = heap.liveAround(arrays.borrowedData(object), 64)?.allocation.call === calls.begun;
    return !!arrays.ownData(object) || (isOwn && python.count(self) === calls.current?.counts[0]);
  }

  private watchCopy(wrapper: number, report: () => void): void {
    const { python, libraries, debugInfo, memory } = this.process;
    const { cppName, size } = python.boundTypeOf(wrapper);
    const type = debugInfo.find(cppName, size);
    if (!type || !isSelfContained(type)) return;
    if (this.copies.size >= MOST_COPIES) {
      this.history.limits.reached("copies");
      return;
    }
    const start = libraries.cppObjectOf(wrapper);
    this.copies.set(wrapper, { start, before: memory.bytes.slice(start, start + size), report });
    this.history.calls.followAll(this.hasCopies);
  }

  /** Python has not got the result yet. */
  returned(call: RunningCall, result: number): void {
    const { python } = this.process;
    const { definitions } = this.history;
    const copied = this.takeCopied().filter((wrapper) => python.count(wrapper) === 1);
    const isContainer = this.isNewContainer(result);
    const instruction = (isContainer || copied.includes(result)) && python.instruction();
    const [write] = instruction ? this.judge(instruction, this.judges.result) : [];
    const { name, role } = call.function;
    if (!write || write.source !== lastPart(name) || !call.overload) return;
    // Such a getter is the library's own, like an enum's `__members__`.
    if (role === "getter" && write.source.startsWith("__")) return;
    // What other functions give is the caller's own to discard.
    const isAccessor =
      role === "getter" || write.source === "__getitem__" || (name.includes(".") && call.args.length === 1);
    const [type = ""] = definitions.typesOf(call.overload);
    const report = (copy?: string) =>
      this.faults.addMistake(`lost ${name}`, () => ({
        type: "lost-write-to-result",
        function: call.function,
        cppType: type,
        copy,
        changed: { ...python.place(), ...write.place },
        boundAt: call.overload?.stack?.(),
      }));
    if (isContainer && write.how === "contents") {
      if (
        (write.isThroughVariable && !isAccessor) ||
        (write.depth > 0 && (HOLDS_PYTHON_OBJECTS.test(type) || copied.length > 0))
      )
        return;
      report(python.label(result));
    } else if (isAccessor && (write.how === "attribute" || role === "getter")) {
      for (const wrapper of copied) this.watchCopy(wrapper, report);
    }
  }

  private takeCopied(): number[] {
    const { copied } = this;
    if (copied.length > 0) this.copied = [];
    return copied;
  }

  /** `owned` has a bit for each argument that nothing in C++ but the call holds. */
  callingBack(callee: number, args: number[], byName: boolean, owned: number): void {
    const { python } = this.process;
    const { calls } = this.history;
    const copied = this.takeCopied();
    const isCopy = (object: number, index: number) =>
      object && (owned >> index) & 1 && (this.isNewContainer(object) || copied.includes(object));
    if (!args.some(isCopy)) return;
    const self = byName ? (args[0] ?? 0) : 0;
    const key = byName ? `${python.typeOf(self)} ${callee}` : `${python.codeOf(callee)}`;
    const outer = calls.current;
    for (const { index, source, place, how, depth } of this.judge(key, this.judges.callback, callee, self)) {
      const argument = args[index] ?? 0;
      if (!isCopy(argument, index) || python.count(argument) !== 1) continue;
      const [copy, isWrapper] = [python.label(argument), python.isWrapper(argument)];
      const [called, stack] = [python.place(), this.process.noteStack()];
      const report = () =>
        this.faults.addMistake(`lost ${source} ${index}`, () => ({
          type: "lost-write-in-callback",
          callback: source,
          caller: outer?.function,
          copy,
          isWrapper,
          changed: place,
          called,
          frames: stack(),
        }));
      if (isWrapper) this.watchCopy(argument, report);
      else if (how === "contents" && depth === 0) report();
    }
  }

  changedArgument(index: number, signature: number, isConverted: boolean, isReordered: boolean): void {
    const call = this.history.calls.current;
    const [type = ""] = typesIn(this.process.memory.text(signature));
    if (call) this.changed.push({ call, index, type, isConverted, isReordered });
  }

  /** An overload has run. `args` are in the order of its parameters, and `result` is 0 after an exception. */
  ran(call: RunningCall, args: number[], result: number): void {
    if (this.copies.size > 0) this.compareCopies();
    if (this.changed.length === 0) return;
    const { python } = this.process;
    const { definitions } = this.history;
    const changes = this.changed.filter((change) => change.call === call);
    this.changed = this.changed.filter((change) => change.call !== call);
    const { overload, function: bound, temporaries } = call;
    if (!result || !overload) return;
    const [returned = ""] = definitions.typesOf(overload);
    for (const { index, type, isConverted, isReordered } of changes) {
      const argument = args[index] ?? 0;
      const temporary = [...(temporaries ?? [])].find((pair) => pair.includes(argument))?.[1];
      if (!isConverted && !temporary) continue;
      // The change may be on its way back in the result, or be the function's scratch work.
      const isReturned = returned
        .split(type)
        .slice(1)
        .some((after) => !/^\w/.test(after));
      if (isReturned || HOLDS_PYTHON_OBJECTS.test(returned) || (isReordered && returned !== "void")) continue;
      this.faults.addMistake(`lost ${bound.name} ${index}`, () => ({
        type: "lost-write-to-argument",
        function: bound,
        parameter: definitions.parameterName(call, index),
        cppType: type,
        temporary: temporary && !isConverted ? python.label(temporary) : undefined,
        boundAt: overload.stack?.(),
      }));
    }
  }

  private compareCopies(): void {
    const { bytes } = this.process.memory;
    for (const [wrapper, { start, before, report }] of this.copies) {
      if (before.every((byte, index) => bytes[start + index] === byte)) continue;
      this.copies.delete(wrapper);
      report();
    }
  }
}
