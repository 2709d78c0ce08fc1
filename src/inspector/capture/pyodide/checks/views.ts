import type { BoundFunction } from "../../../snapshot/definitions.ts";
import type { Place } from "../../../snapshot/place.ts";
import type { FaultLog } from "../fault-log.ts";
import type { Freed } from "../history/heap.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { wordOf } from "../memory.ts";
import { FLAG } from "../shadow.ts";
import { plainFreed } from "../stopped/plain-records.ts";

/** A list is searched for stale arrays at each call that it is passed to, which a loop may make for each element. */
const MOST_ELEMENTS = 64;

/** As python/_bindlab/inspector/operands.py tells them apart. */
export const OPERATIONS = ["read", "store", "call"] as const;
export type Operation = (typeof OPERATIONS)[number];

/** How Python came by an array over memory that it does not own. */
interface View {
  data: number;
  function: Pick<BoundFunction, "name" | "holder" | "library">;
  args: number[];
  place: Place | undefined;
  isMemoryview?: boolean;
}

/**
 * Notices each use of an array whose memory is gone. NumPy's reads cannot be seen, so a use is an operation
 * of Python code on such an array. Operations are watched only while such an array exists.
 */
export class Views {
  /** By an object that lives for as long as the array does. */
  private readonly live = new Map<number, View>();
  private readonly anchorsByWord = new Map<number, Set<number>>();
  private readonly stale = new Map<Freed, View>();
  private readonly staleAnchors = new Set<number>();
  /** Set by Python: the function that starts the watching, and the built-in ones that read no elements. */
  operands = { watch: 0, harmless: new Set<number>() };
  /** No Python can be started to watch once the exit has begun. */
  isExiting = false;

  constructor(
    private readonly process: LiveProcess,
    private readonly history: RunHistory,
    private readonly faults: FaultLog,
  ) {}

  /** For a bound function's result, or a callback's argument. */
  noteGiven(given: number): void {
    this.noteArray(given);
    for (const element of this.process.python.elements(given)) this.noteArray(element);
  }

  private noteArray(object: number): void {
    const data = this.process.arrays.borrowedData(object);
    if (data) this.noteData(data, object);
  }

  /** A bound object is asked for its buffer. */
  noteBuffer(wrapper: number, data: number): void {
    const { python, libraries } = this.process;
    const holder = python.boundTypeOf(wrapper).name;
    const source = { name: `the buffer of ${holder}`, holder, library: libraries.of(wrapper).identity };
    this.keep(wrapper, { data, function: source, args: [], place: python.place() });
  }

  /** With no array, the data is about to be read. */
  noteData(data: number, array = 0): void {
    const { arrays, python } = this.process;
    const { calls, heap } = this.history;
    const call = calls.current;
    if (!call) return;
    heap.noteExport(data);
    const anchor = array && arrays.anchorOf(array);
    // A function that only passes an array on is not the one to mend.
    if (this.live.get(anchor)?.data === data || this.staleAnchors.has(anchor)) return;
    const view = {
      data,
      function: call.function,
      args: call.args,
      place: python.place(),
      isMemoryview: anchor !== array,
    };
    const freed = heap.freedAround(data);
    if (freed) this.report(view, freed, true);
    else if (anchor) this.keep(anchor, view);
  }

  /** The locals of a bound function are gone once it returns. */
  noteResult(result: number): void {
    const { arrays, frames, python } = this.process;
    const { calls } = this.history;
    if (python.isImmortal(result) || python.isNumber(result)) return;
    this.noteGiven(result);
    const data = arrays.borrowedData(result);
    const call = calls.current;
    if (!call || !frames.isLocal(data) || !frames.hasReturned(data, call.stack)) return;
    const place = python.place();
    const gone: Freed = {
      start: data,
      size: 0,
      how: "returned",
      place,
      during: call.function.name,
      death: undefined,
    };
    this.report({ data, function: call.function, args: call.args, place }, gone, true);
  }

  private keep(anchor: number, view: View): void {
    const { shadow } = this.process;
    const { calls } = this.history;
    const word = wordOf(view.data);
    this.unlist(anchor);
    this.live.set(anchor, view);
    this.anchorsByWord.set(word, (this.anchorsByWord.get(word) ?? new Set<number>()).add(anchor));
    shadow.add(word, FLAG.viewed);
    calls.watch(anchor);
  }

  private unlist(anchor: number): void {
    const view = this.live.get(anchor);
    if (!view) return;
    this.live.delete(anchor);
    const word = wordOf(view.data);
    const anchors = this.anchorsByWord.get(word);
    anchors?.delete(anchor);
    if (anchors?.size) return;
    this.anchorsByWord.delete(word);
    this.process.shadow.remove(word, FLAG.viewed);
  }

  died(object: number): void {
    this.unlist(object);
    this.staleAnchors.delete(object);
  }

  /** Begins to watch Python's operations if an array has lost its memory. */
  freed(block: Freed): void {
    if (this.live.size === 0 || this.isExiting) return;
    this.process.shadow.forEach(block.start, block.start + block.size, FLAG.viewed, (word) => {
      for (const anchor of [...(this.anchorsByWord.get(word) ?? [])]) {
        this.stale.set(block, this.live.get(anchor) as View);
        this.staleAnchors.add(anchor);
        this.unlist(anchor);
      }
    });
    if (this.stale.has(block)) this.process.probe.ask("callQuietly", this.operands.watch);
  }

  /** Whether a call only passes its arguments on to code that is watched too, or stores them. */
  private isHarmless(callee: number): boolean {
    const { memory, probe, python } = this.process;
    const type = python.typeOf(callee);
    if (type === probe.facts.methodType)
      return this.isHarmless(memory.word(callee + probe.facts.methodFunction));
    return (
      this.operands.harmless.has(callee) ||
      (type === probe.facts.functionType && python.isUsersFunction(callee))
    );
  }

  /** Python is about to operate on the top of its stack. Gives whether to go on watching. */
  checkOperands(kind: Operation, count: number): boolean {
    const { arrays, probe, python } = this.process;
    const { heap } = this.history;
    if (this.staleAnchors.size === 0) {
      this.stale.clear();
      return false;
    }
    const operands: number[] = [];
    probe.list("listOperands", (operand) => operands.push(operand), count);
    const [first = 0, second = 0] = operands;
    if (kind === "call" && this.isHarmless(first)) return true;
    // A list or a dictionary only keeps what is stored in it.
    if (kind === "store" && !arrays.isArray(second)) return true;
    const elements =
      kind === "call" ? operands.flatMap((operand) => python.elements(operand, MOST_ELEMENTS + 1)) : [];
    if (elements.length > MOST_ELEMENTS) this.history.limits.reached("listed-arrays");
    for (const object of [...operands, ...elements]) {
      const freed = heap.freedAround(arrays.borrowedData(object));
      const view = freed && this.stale.get(freed);
      if (freed && view) this.report(view, freed, false);
    }
    return true;
  }

  private report(view: View, freed: Freed, wasStaleAtOnce: boolean): void {
    const { name, holder, library } = view.function;
    this.faults.addDangling(`view ${name}`, () => ({
      type: "stale-array",
      source: { name, holder, library },
      obtained: view.place,
      freed: plainFreed(freed, this.history.calls),
      deadArgument: freed.death ? view.args.indexOf(freed.death.object) + 1 : 0,
      isMemoryview: !!view.isMemoryview,
      wasStaleAtOnce,
    }));
  }
}
