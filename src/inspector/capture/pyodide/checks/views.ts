import { at } from "../../../report/chain-text.ts";
import type { Place } from "../../../report/inspection.ts";
import { whatHappened } from "../../../report/wording/dangling.ts";
import { survey } from "../../walk/survey.ts";
import type { Advice } from "../bindings/binding-library.ts";
import type { BoundFunction } from "../bindings/bound-function.ts";
import { type Findings, usedNow } from "../findings.ts";
import type { Freed } from "../history/heap.ts";
import type { Observed } from "../observed.ts";
import { FLAG } from "../shadow.ts";

const MOST_ELEMENTS = 64;

/** As python/_bindlab/inspector/operands.py tells them apart. */
export type Operation = "read" | "store" | "call";

/** How Python came by an array over memory that it does not own. */
interface View {
  data: number;
  function: Pick<BoundFunction, "name" | "holder" | "library">;
  args: number[];
  place: Place | undefined;
  isMemoryview?: boolean;
}

/**
 * Reports each use of an array whose memory is gone. NumPy's reads cannot be seen, so a use is an operation
 * of Python code on such an array. Those are watched only while there is one.
 */
export class Views {
  /** By an object that lives for as long as the array does. */
  private readonly live = new Map<number, View>();
  private readonly anchorsByWord = new Map<number, Set<number>>();
  private readonly stale = new Map<Freed, View>();
  private readonly staleAnchors = new Set<number>();
  /** Set by Python: the function that starts the watching, and the built-in ones that read no elements. */
  operands = { watch: 0, harmless: new Set<number>() };

  constructor(
    private readonly observed: Observed,
    private readonly found: Findings,
  ) {}

  /** For a bound function's result, or a callback's argument. */
  noteGiven(given: number): void {
    this.noteArray(given);
    for (const element of this.observed.python.elements(given, MOST_ELEMENTS)) this.noteArray(element);
  }

  private noteArray(object: number): void {
    const data = this.observed.arrays.borrowedData(object);
    if (data) this.noteData(data, object);
  }

  /** A bound object is asked for its buffer. */
  noteBuffer(wrapper: number, data: number): void {
    const { python, libraries } = this.observed;
    const holder = python.boundTypeOf(wrapper).name;
    const source = { name: `the buffer of ${holder}`, holder, library: libraries.of(wrapper).name };
    this.keep(wrapper, { data, function: source, args: [], place: python.place() });
  }

  /** With no array, the data is about to be read. */
  noteData(data: number, array = 0): void {
    const { arrays, calls, heap, python } = this.observed;
    const call = calls.current;
    if (!call) return;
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
    if (freed) this.report(view, freed, "was handed to Python");
    else if (anchor) this.keep(anchor, view);
  }

  /** The locals of a bound function are gone once it returns. */
  noteResult(result: number): void {
    const { arrays, calls, frames, python } = this.observed;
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
    this.report({ data, function: call.function, args: call.args, place }, gone, "was handed to Python");
  }

  private keep(anchor: number, view: View): void {
    const { calls, shadow } = this.observed;
    const word = view.data & ~3;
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
    const word = view.data & ~3;
    const anchors = this.anchorsByWord.get(word);
    anchors?.delete(anchor);
    if (anchors?.size) return;
    this.anchorsByWord.delete(word);
    this.observed.shadow.remove(word, FLAG.viewed);
  }

  died(object: number): void {
    this.unlist(object);
    this.staleAnchors.delete(object);
  }

  /** Gives whether any array has lost its memory. */
  freed(block: Freed): boolean {
    if (this.live.size === 0) return false;
    this.observed.shadow.forEach(block.start, block.start + block.size, FLAG.viewed, (word) => {
      for (const anchor of [...(this.anchorsByWord.get(word) ?? [])]) {
        this.stale.set(block, this.live.get(anchor) as View);
        this.staleAnchors.add(anchor);
        this.unlist(anchor);
      }
    });
    return this.stale.has(block);
  }

  /** Whether a call only passes its arguments on to code that is watched too, or stores them. */
  private isHarmless(callee: number): boolean {
    const { memory, probe, python } = this.observed;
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
    const { arrays, heap, probe, python } = this.observed;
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
      kind === "call" ? operands.flatMap((operand) => python.elements(operand, MOST_ELEMENTS)) : [];
    for (const object of [...operands, ...elements]) {
      const freed = heap.freedAround(arrays.borrowedData(object));
      const view = freed && this.stale.get(freed);
      if (freed && view) this.report(view, freed, "was used");
    }
    return true;
  }

  private adviceFor(
    { function: { name, library }, args, isMemoryview = false }: View,
    { how, death, during }: Freed,
  ): Advice {
    const { fixes } = this.observed.libraries.named(library);
    const owner = death ? args.indexOf(death.object) + 1 : 0;
    if (owner) return fixes.arrayOutlivesArgument(name, owner, isMemoryview);
    if (death) return { fix: `Let ${name} return a copy, or an array whose owner is the ${death.label}.` };
    if (during === name && how !== "reallocated") return { fix: fixes.arrayOverLocal(name) };
    return {
      fix: `No owner keeps memory that C++ frees. Use a copy of the data, or take the array anew after ${during ?? "each change"}.`,
    };
  }

  private report(view: View, freed: Freed, use: string): void {
    const { name, holder } = view.function;
    const cause = `view ${name}`;
    if (!this.found.isNew(cause)) return;
    this.found.add(
      cause,
      {
        cause: "stale-view",
        holder,
        summary: `an array from ${name} ${use} after its memory was ${whatHappened(freed)}`,
        path: ["array", `from ${name}`, `its memory, ${whatHappened(freed)}`],
        ...this.adviceFor(view, freed),
        places: [...at("obtained", view.place), ...at("freed", freed.place), ...usedNow(this.observed)],
      },
      survey(this.observed, "running"),
      [],
    );
  }
}
