/** Reports each write that goes to a converted copy, which nothing then uses. python/_bindlab/inspector/copies.py reads the script. */

import { withArticle } from "../../../report/article.ts";
import { at } from "../../../report/chain-text.ts";
import type { Place } from "../../../report/inspection.ts";
import { asWritten, bareType, HOLDS_PYTHON_OBJECTS, typesIn } from "../../../snapshot/cpp-types.ts";
import type { CppType } from "../../debug-info/debug-info.ts";
import type { Findings } from "../findings.ts";
import type { RunningCall } from "../history/calls.ts";
import { within } from "../history/stacks.ts";
import type { Observed } from "../observed.ts";
import { lastPart } from "../python.ts";

const MOST_COPIES = 64;

/** What a piece of Python does to a value that it never reads afterwards. */
export interface Write {
  /** The name that it gets the value by, as of an attribute or a function. */
  source: string;
  /** Which parameter of a callback it is. */
  index: number;
  place: Place;
  /** How many subscripts lie between the value and what is changed. */
  depth: number;
  /** `maybe` is a method that may not change its object. */
  how: "contents" | "attribute" | "maybe";
  isThroughVariable: boolean;
}

/** A copy of a bound object. Only its bytes tell whether a method has changed it. */
interface Copy {
  start: number;
  before: Uint8Array;
  report(): void;
}

/** Whether a write to it can change nothing else, as one to a handle or an iterator would. */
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
  /** Set by Python: its functions that judge a result and a callback. */
  judges = { result: 0, callback: 0 };
  private judged: Write[] = [];
  /** By the instruction that gets a result, or by the callback. */
  private readonly verdicts = new Map<number | string, Write[]>();
  private readonly copies = new Map<number, Copy>();
  /** The wrappers that the running call has made by copying or moving. */
  private copied: number[] = [];
  private changed: {
    call: RunningCall;
    index: number;
    type: string;
    isConverted: boolean;
    isReordered: boolean;
  }[] = [];

  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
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
  }

  died(object: number): void {
    this.copies.delete(object);
  }

  private judge(key: number | string, judge: number, first?: number, second?: number): Write[] {
    let writes = this.verdicts.get(key);
    if (!writes) {
      this.judged = [];
      this.observed.probe.ask("callQuietly", judge, first, second);
      writes = this.judged;
      this.verdicts.set(key, writes);
    }
    return writes;
  }

  private isNewContainer(object: number): boolean {
    const { python, probe, arrays, heap, calls } = this.observed;
    const type = python.typeOf(object);
    if (python.count(object) !== 1) return false;
    if (type === probe.facts.listType || type === probe.facts.dictType || type === probe.facts.setType)
      return true;
    if (!arrays.isNumpy(object) || !arrays.isWritable(object)) return false;
    const [self = 0] = calls.current?.args ?? [];
    // Where a copy is made for the array to own, no other object keeps it.
    const isOwn = heap.liveAround(arrays.borrowedData(object), 64)?.allocation.call === calls.begun;
    return !!arrays.ownData(object) || (isOwn && python.count(self) === calls.current?.counts[0]);
  }

  private doom(wrapper: number, report: () => void): void {
    const { python, libraries, debugInfo, memory } = this.observed;
    const { cppName, size } = python.boundTypeOf(wrapper);
    const type = debugInfo.find(cppName, size);
    if (!type || !isSelfContained(type) || this.copies.size >= MOST_COPIES) return;
    const start = libraries.cppObjectOf(wrapper);
    this.copies.set(wrapper, { start, before: memory.bytes.slice(start, start + size), report });
  }

  /** Python has not got the result yet. */
  returned(call: RunningCall, result: number): void {
    const { python, definitions, libraries } = this.observed;
    const copied = this.takeCopied().filter((wrapper) => python.count(wrapper) === 1);
    const isContainer = this.isNewContainer(result);
    const instruction = (isContainer || copied.includes(result)) && python.instruction();
    const [write] = instruction ? this.judge(instruction, this.judges.result) : [];
    const { name, holder, role, library } = call.function;
    if (!write || write.source !== lastPart(name) || !call.overload) return;
    // The library's own, such as an enum's `__members__`.
    if (role === "getter" && write.source.startsWith("__")) return;
    // What other functions give is the caller's own to discard.
    const isAccessor =
      role === "getter" || write.source === "__getitem__" || (name.includes(".") && call.args.length === 1);
    const [type = ""] = definitions.typesOf(call.overload);
    const { fixes } = libraries.named(library);
    const report = (what: string, fix: string) =>
      this.found.addMistake(`lost ${name}`, {
        cause: "lost-write",
        holder,
        summary: `${name} gives Python a copy, so a change to that ${what} is lost`,
        path: [
          name,
          asWritten(bareType(type)),
          `a copy in Python, as ${what === "object" ? "a new wrapper" : `a new ${what}`}`,
          "changed and dropped",
        ],
        fix,
        places: at("changed", { ...python.place(), ...write.place }),
        stacks: within("bound", call.overload?.stack),
      });
    if (isContainer && write.how === "contents") {
      if (
        (write.isThroughVariable && !isAccessor) ||
        (write.depth > 0 && (HOLDS_PYTHON_OBJECTS.test(type) || copied.length > 0))
      )
        return;
      const what = python.label(result);
      report(
        what,
        what.startsWith("numpy") ? fixes.shareObject(name) : fixes.shareContainer(asWritten(bareType(type))),
      );
    } else if (isAccessor && (write.how === "attribute" || role === "getter")) {
      for (const wrapper of copied) this.doom(wrapper, () => report("object", fixes.shareObject(name)));
    }
  }

  private takeCopied(): number[] {
    const { copied } = this;
    if (copied.length > 0) this.copied = [];
    return copied;
  }

  /** `owned` has a bit for each argument that nothing in C++ but the call holds. */
  callingBack(callee: number, args: number[], byName: boolean, owned: number): void {
    const { python, calls, libraries } = this.observed;
    const copied = this.takeCopied();
    const isCopy = (object: number, index: number) =>
      object && (owned >> index) & 1 && (this.isNewContainer(object) || copied.includes(object));
    if (!args.some(isCopy)) return;
    const self = byName ? (args[0] ?? 0) : 0;
    const key = byName ? `${python.typeOf(self)} ${callee}` : `${python.codeOf(callee)}`;
    const outer = calls.current;
    const { fixes } = libraries.named(outer?.function.library);
    for (const { index, source, place, how, depth } of this.judge(key, this.judges.callback, callee, self)) {
      const argument = args[index] ?? 0;
      if (!isCopy(argument, index) || python.count(argument) !== 1) continue;
      const what = python.label(argument);
      const report = () =>
        this.found.addMistake(`lost ${source} ${index}`, {
          cause: "lost-write",
          holder: outer?.function.holder ?? source,
          summary: `C++ calls ${source} with a copy of its argument, so the change to that ${what} is lost`,
          path: [
            outer?.function.name ?? "C++",
            source,
            `a copy in Python, as a new ${what}`,
            "changed and dropped",
          ],
          fix: python.isWrapper(argument) ? fixes.lendObject(source) : fixes.lendContainer(source),
          places: [...at("changed", place), ...at("called", called)],
          stacks: within("happened", stack),
        });
      const [called, stack] = [python.place(), this.observed.noteStack()];
      if (python.isWrapper(argument)) this.doom(argument, report);
      else if (how === "contents" && depth === 0) report();
    }
  }

  changedArgument(index: number, signature: number, isConverted: boolean, isReordered: boolean): void {
    const call = this.observed.calls.current;
    const [type = ""] = typesIn(this.observed.memory.text(signature));
    if (call) this.changed.push({ call, index, type, isConverted, isReordered });
  }

  /** An overload has run. `args` are in the order of its parameters, and `result` is 0 after an exception. */
  ran(call: RunningCall, args: number[], result: number): void {
    if (this.copies.size > 0) this.compareCopies();
    if (this.changed.length === 0) return;
    const { definitions, python, libraries } = this.observed;
    const changes = this.changed.filter((change) => change.call === call);
    this.changed = this.changed.filter((change) => change.call !== call);
    const { overload, function: bound, temporaries } = call;
    if (!result || !overload) return;
    const [returned = ""] = definitions.typesOf(overload);
    const { fixes } = libraries.named(bound.library);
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
      const parameter = definitions.parameterName(call, index);
      const written = asWritten(type);
      this.found.addMistake(`lost ${bound.name} ${index}`, {
        cause: "lost-write",
        holder: bound.holder,
        summary: `${bound.name} changes its argument ${parameter}, but that ${written} is a converted copy, so the change is lost`,
        path: [
          `argument ${parameter}`,
          `a copy in C++, as ${written}`,
          `changed by ${bound.name} and dropped`,
        ],
        fix:
          temporary && !isConverted
            ? `Pass ${withArticle(python.label(temporary))}. Anything else is converted to a temporary one.`
            : fixes.returnArgument(bound.name, written),
        places: at("called", python.place()),
        stacks: within("bound", overload.stack),
      });
    }
  }

  private compareCopies(): void {
    const { bytes } = this.observed.memory;
    for (const [wrapper, { start, before, report }] of this.copies) {
      if (before.every((byte, index) => bytes[start + index] === byte)) continue;
      this.copies.delete(wrapper);
      report();
    }
  }
}
