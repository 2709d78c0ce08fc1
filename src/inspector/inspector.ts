import { baseName, PROJECT_ROOT } from "../base/files.ts";
import type { Watcher } from "../runtime/interpreter.ts";
import type { PythonProcess } from "../runtime/process.ts";
import { type Policy, STATE } from "./capture/pyodide/bindings/binding-library.ts";
import { ROLES } from "./capture/pyodide/bindings/bound-function.ts";
import { Dangling } from "./capture/pyodide/checks/dangling.ts";
import type { Write } from "./capture/pyodide/checks/lost-writes.ts";
import { MemoryErrors } from "./capture/pyodide/checks/memory-errors.ts";
import { Mistakes } from "./capture/pyodide/checks/mistakes.ts";
import { Orphans } from "./capture/pyodide/checks/orphans.ts";
import { Ownership } from "./capture/pyodide/checks/ownership.ts";
import { type Operation, Views } from "./capture/pyodide/checks/views.ts";
import { Findings } from "./capture/pyodide/findings.ts";
import { Tracer } from "./capture/pyodide/history/trace.ts";
import type { Emscripten } from "./capture/pyodide/memory.ts";
import { type Observed, observe } from "./capture/pyodide/observed.ts";
import type { ProbeEvents } from "./capture/pyodide/probe.ts";
import { lastPart, placeIn } from "./capture/pyodide/python.ts";
import { survey } from "./capture/walk/survey.ts";
import { explainSurvivors, findModuleCaptures, predictLeaks } from "./explain/leaks/leaks.ts";
import { describeCoverage, type Leaks, type Loaded } from "./report/coverage.ts";
import type { Finding, Graph, Inspection, ReturnEffect } from "./report/inspection.ts";
import { drawWithCycles, Stepper } from "./report/timeline.ts";
import type { ObjectGraph } from "./snapshot/object-graph.ts";

const MOST_KEYWORDS = 1024;
/** What an overload of either library returns if it does not take the arguments. */
const DOES_NOT_FIT = 1;
/** What the probe reports for one that took them, and then passed the call on. */
const DECLINED = 2;
const ADOPTIONS: Policy[] = ["automatic", "take_ownership", "unique_ptr"];
const OFFERS: Policy[] = ["take_ownership", "unique_ptr", "shared_ptr"];

const CRASH_NOTE =
  "The program crashed, so there was no exit to show what survives. The leaks listed are the cycles and statics " +
  "that held objects at the crash; a raised reference count is not looked for.";
const EXIT_NOTE =
  "The program ended the process itself, without Python's clean-up, so leaks were not looked for.";

function effectOf(policy: Policy, state: number, isNew: boolean): ReturnEffect {
  if (!isNew) return "existing wrapper";
  // An object that counts its own references is never copied, whatever the policy.
  const isCopy = (policy === "copy" || policy === "move") && !(state & STATE.counts);
  if (state & STATE.embeds || isCopy) return policy === "move" ? "moved" : "copied";
  if (policy === "shared_ptr") return "shared";
  return state & STATE.deletes ? "owned" : "referenced";
}

export interface InspectorOptions {
  /** The names of the extensions that were built for it. */
  modules: string[];
  steps: boolean;
  trace: boolean;
  /** Whether a fix may use bindlab's headers. */
  hasAddOns: boolean;
}

/** Listens to the probes of one interpreter. It has to exist before the first extension is imported. */
export class Inspector implements Watcher {
  private readonly observed: Observed;
  private readonly tracer: Tracer;
  private readonly faults: Findings;
  private readonly dangling: Dangling;
  private readonly ownership: Ownership;
  private readonly orphans: Orphans;
  private readonly views: Views;
  private readonly errors: MemoryErrors;
  private readonly mistakes: Mistakes;
  private readonly stepper: Stepper;
  /** The name of each instrumented module, by the address of its variables. */
  private readonly modules = new Map<number, string>();
  /** Set as the interpreter begins to exit. */
  private last: { objects: ObjectGraph; graph: Graph; captures: Finding[] } | undefined;
  /** Set once it has. */
  private leaks: Pick<Inspection, "findings" | "notes"> | undefined;

  static async start(process: PythonProcess, options: InspectorOptions): Promise<Inspector> {
    const inspector = new Inspector(process, options);
    await process.call("inspector.stepping.start", [PROJECT_ROOT, options.steps]);
    const [watch = 0, harmless = []] =
      (await process.call<[number, number[]]>("inspector.operands.start", [])) ?? [];
    inspector.views.operands = { watch, harmless: new Set(harmless) };
    const [result = 0, callback = 0] = (await process.call<number[]>("inspector.copies.start", [])) ?? [];
    inspector.mistakes.lostWrites.judges = { result, callback };
    return inspector;
  }

  private constructor(
    private readonly process: PythonProcess,
    private readonly options: InspectorOptions,
  ) {
    const { pyodide } = process;
    const observed = observe(pyodide._module as unknown as Emscripten, options.hasAddOns, () =>
      process.guards.noteStack(pyodide),
    );
    this.observed = observed;
    this.tracer = new Tracer(observed.libraries, observed.python, options.trace);
    this.faults = new Findings(observed);
    this.ownership = new Ownership(observed, this.faults);
    this.dangling = new Dangling(observed, this.faults, this.ownership);
    this.orphans = new Orphans(observed, this.faults);
    this.views = new Views(observed, this.faults);
    this.mistakes = new Mistakes(observed, this.faults);
    this.errors = new MemoryErrors(
      observed,
      this.faults,
      () => (this.leaks ? undefined : this.dangling),
      (array, call) => this.mistakes.convertedArrays.made(array, call),
    );
    this.stepper = new Stepper(observed);
    observed.lifetimes.faults = {
      deletedTwice: (block) => this.errors.freedTwice(block),
      deletedUnderWrapper: (wrapper, origin) => this.ownership.deletedUnderWrapper(wrapper, origin),
      disownedDied: (origin) => this.ownership.disownedDied(origin),
      freed: (block) => {
        if (!this.last && this.views.freed(block))
          observed.probe.ask("callQuietly", this.views.operands.watch);
      },
    };
    observed.probe.listen({
      ...this.memoryEvents(),
      ...this.callEvents(),
      ...this.errors.events,
      ...this.mistakes.events,
    });
    pyodide.registerJsModule("_bindlab_inspector", {
      enter: (namespace: number) => {
        observed.namespace = namespace;
        this.mistakes.lostWrites.forgetCode();
        observed.python.forgetPlaces();
      },
      test: (id: string) => {
        observed.tests.enter(id);
        observed.python.forgetPlaces();
      },
      step: (file: string, line: number) => this.stepper.step(placeIn(file, line)),
      operands: (kind: Operation, count: number) => this.views.checkOperands(kind, count),
      write: (
        source: string,
        index: number,
        file: string,
        line: number,
        depth: number,
        how: Write["how"],
        way: string,
      ) =>
        this.mistakes.lostWrites.noteWrite({
          source,
          index,
          place: placeIn(file, line),
          depth,
          how,
          isThroughVariable: way !== "directly",
        }),
      skip: () => {
        this.stepper.timeline.truncated = true;
      },
    });
  }

  /** An instrumented module's constructors are about to run. */
  private load(data: number): void {
    const { memory, debugInfo } = this.observed;
    // Emscripten lists a library before those that it needs, and starts it after them.
    const [path] =
      Object.entries(memory.module.LDSO.loadedLibsByName).findLast(
        ([, { exports }]) => exports === "loading",
      ) ?? [];
    if (!path) return;
    this.modules.set(data, baseName(path).replace(/\..*/, ""));
    const module = this.process.pyodide.FS.readFile(path);
    debugInfo.add(module, data);
    this.errors.unwritten.addModule(module);
  }

  /** A binding library that is a shared library of its own works for the extension that is being imported. */
  private extensionAt(data: number): number {
    const name = this.modules.get(data);
    if (name !== undefined && !this.observed.libraries.isSharedLibrary(name)) return data;
    this.modules.delete(data);
    return [...this.modules.keys()].at(-1) ?? data;
  }

  private memoryEvents() {
    const { memory, shadow, probe, python, lifetimes, libraries, calls, definitions } = this.observed;
    return {
      shared: (size) => {
        shadow.table ||= memory.module._calloc(size, 1);
        return shadow.table;
      },
      loaded: (data) => this.load(data),
      attached: (library, internals, data) =>
        libraries.attach(memory.text(library), internals, this.extensionAt(data)),
      held_by: (type, holder) => libraries.ofType(type)?.objects.heldBy?.(type, holder),
      module: (module, name) => python.modules.set(module, lastPart(memory.text(name))),
      named: (callable, scope, name, role) => {
        python.name(callable, scope, memory.text(name), ROLES[role] ?? "function");
        definitions.named(callable, role > 0);
      },
      resized: (buffer, from, to) => lifetimes.resize(buffer, from, to),
      dying: (object) => {
        this.observed.tests.forget(object);
        this.views.died(object);
        this.errors.fences.died(object);
        this.mistakes.died(object);
        lifetimes.beginDeath(object);
      },
      exported: (holder, data) => (holder ? this.views.noteBuffer(holder, data) : this.views.noteData(data)),
      made_array: (array) => {
        calls.watch(array);
        this.errors.fences.made(array);
      },
      lent_buffer: (owner, data) => lifetimes.lendBuffer(owner, data),
      buffer_freed: (data) => lifetimes.releaseBuffer(data),
      holds_back: (block) => lifetimes.holdBack(block),
      used_stale: (wrapper) => probe.asking || this.dangling.usedStale(wrapper),
    } satisfies Partial<ProbeEvents>;
  }

  private callEvents() {
    const { memory, probe, python, calls, lifetimes, libraries } = this.observed;
    const { tracer, ownership, views, errors, mistakes } = this;
    return {
      call_begins: (callable, pointer, count, names, stack) => {
        const keywords = python.elements(names, MOST_KEYWORDS);
        const args = memory.wordsAt(pointer, count + keywords.length);
        const call = calls.begin(callable, args, stack, keywords.length > 0);
        tracer.beginCall(callable, call.function.name, args, keywords);
        errors.fences.enter(call);
        ownership.noteUse(args);
        this.observed.tests.see(args);
      },
      callback_begins: (callee, pointer, count, byName, owned) => {
        const args = memory.wordsAt(pointer, count);
        for (const argument of args) {
          if (!argument) continue;
          views.noteGiven(argument);
          errors.unwritten.given(argument);
        }
        mistakes.lostWrites.callingBack(callee, args, !!byName, owned);
        calls.beginCallback();
        tracer.beginCallback(callee, args, !!byName);
      },
      call_ends: (result, exception) => {
        tracer.end(result, exception);
        const call = calls.end(result);
        if (!call?.bound) return;
        lifetimes.leave(call);
        errors.leave(call);
        mistakes.convertedArrays.leave(call);
      },
      attempt_begins: (overload, converting, key) => {
        mistakes.beginAttempt(key);
        calls.beginAttempt();
        tracer.beginAttempt(overload, !!converting);
      },
      attempt_ends: (pointer, count, result) => {
        tracer.endAttempt(result !== DOES_NOT_FIT && result !== DECLINED);
        if (result === DECLINED && calls.current?.overload) calls.current.overload.hasDeclined = true;
        if (result === DOES_NOT_FIT || result === DECLINED) return;
        const args = memory.wordsAt(pointer, count);
        calls.noteArgumentUses(args, result);
        mistakes.endAttempt(args, result);
        if (!result) return;
        views.noteResult(result);
        errors.unwritten.given(result);
      },
      hook: (signature, after, finished) => tracer.hook(() => memory.text(signature), !!after, !!finished),
      converted: (source, target, temporary) => {
        calls.converted(source, temporary);
        tracer.converted(source, target);
      },
      cast: (wrapper, value, number, isNew) => {
        const policy = libraries.of(wrapper).calls.policyOf(number, wrapper);
        if (!probe.asking && policy !== "none") this.cast(wrapper, value, policy, !!isNew);
      },
      constructed: (wrapper) => {
        const value = libraries.cppObjectOf(wrapper);
        if (value && lifetimes.originOf(wrapper)?.address !== value)
          lifetimes.noteOrigin(wrapper, value, "constructor");
      },
      missed_override: (value, method) => this.orphans.missedOverride(value, memory.text(method)),
      hands_over: (value) => ownership.beginHandOver(value),
      kept_alive: (nurse, patient) => {
        lifetimes.keepAlive(nurse, patient);
        tracer.keptAlive(nurse, patient);
      },
    } satisfies Partial<ProbeEvents>;
  }

  private cast(wrapper: number, value: number, policy: Policy, isNew: boolean): void {
    const { libraries, calls, lifetimes, heap } = this.observed;
    const state = libraries.stateOf(wrapper);
    this.ownership.endHandOver();
    const effect = effectOf(policy, state, isNew);
    this.tracer.cast(wrapper, policy, effect);
    if (effect === "copied" || effect === "moved") this.mistakes.lostWrites.noteCopy(wrapper);
    calls.watch(wrapper);
    this.observed.tests.see([wrapper]);
    if (state & STATE.embeds) return;
    // Such a wrapper is its object's only owner, which is right for any block of the heap.
    if (state & STATE.counts && (!isNew || heap.sizeOf(value) !== undefined)) return;
    this.ownership.noteUse([wrapper]);
    if (isNew) this.orphans.wrapped(value);
    const earlier = isNew ? undefined : lifetimes.originOf(wrapper);
    // The library finds a wrapper by address, so a stale one serves again for a new object in the same place.
    if (!earlier || (earlier.end && !heap.isFreed(value))) {
      const origin = lifetimes.noteOrigin(wrapper, value, policy);
      if (state & STATE.deletes && (state & STATE.counts || ADOPTIONS.includes(policy)))
        this.ownership.checkOwnership(origin);
      const [self] = origin.args;
      if (policy === "reference_internal" && self) lifetimes.keepAlive(wrapper, self);
    } else if (!(state & STATE.deletes) && !earlier.alreadyReported && OFFERS.includes(policy)) {
      this.ownership.offered(earlier, policy);
    }
  }

  async onPause(): Promise<void> {
    if (!this.process.ending) this.stepper.pause();
    const counts = await this.process.call<[number, number][]>("inspector.module_references.count", []);
    this.observed.moduleReferences = new Map(counts);
  }

  beforeExit(): void {
    if (this.last) return;
    const { observed } = this;
    const objects = survey(observed, "running");
    const isCaptured = ([module, seen]: [number, number]) => observed.python.count(module) > seen;
    this.last = {
      objects,
      graph: this.stepper.timeline.graphs.at(-1) ?? drawWithCycles(objects),
      captures: [...observed.moduleReferences].some(isCaptured) ? findModuleCaptures(observed, objects) : [],
    };
    if (observed.probe.loaded) observed.probe.ask("beginExit");
  }

  afterExit(): void {
    if (!this.last || this.leaks) return;
    const { findings, notes } = explainSurvivors(
      this.observed,
      survey(this.observed, "exited"),
      this.last.objects,
    );
    const isFound = ({ holder }: Finding) =>
      findings.some((leak) => leak.cause === "capture" && leak.holder === holder);
    this.leaks = {
      findings: [...findings, ...this.last.captures.filter((capture) => !isFound(capture))],
      notes,
    };
  }

  report(): Inspection {
    const { ending } = this.process;
    const { observed, last, ownership } = this;
    const notes = [...(this.leaks?.notes ?? [])];
    let leaks = this.leaks?.findings ?? [];
    let leaksChecked: Leaks = this.leaks ? "all" : "none";
    let graph = last?.graph;
    if (this.leaks) {
      ownership.afterExit();
    } else if (ending?.kind === "crashed") {
      notes.push(CRASH_NOTE);
      try {
        ownership.afterCrash();
        const objects = survey(observed, "running");
        graph ??= drawWithCycles(objects);
        leaks = predictLeaks(observed, objects);
        leaksChecked = "some";
      } catch {
        notes.push("The crash left the objects unreadable, so no leak is listed.");
        graph ??= this.stepper.timeline.graphs.at(-1) ?? { nodes: [], edges: [], omitted: 0 };
      }
    } else if (ending) {
      notes.push(EXIT_NOTE);
    }
    const loaded = [...this.modules].map(
      ([data, name]): Loaded => ({ name, library: observed.libraries.ofModule(data) }),
    );
    return {
      findings: [...this.mistakes.standing, ...this.faults.all, ...leaks],
      notes,
      coverage: describeCoverage(this.options.modules, loaded, leaksChecked),
      graph: graph ?? drawWithCycles(survey(observed, "running")),
      timeline: this.stepper.timeline,
      trace: this.tracer.trace,
    };
  }
}
