import { PROJECT_ROOT } from "../base/files.ts";
import type { ModuleDeclaration } from "../project/find-modules.ts";
import type { Watcher } from "../runtime/interpreter.ts";
import type { PythonProcess } from "../runtime/process.ts";
import { type Policy, STATE } from "./bindings/binding-library.ts";
import { Dangling } from "./dangling/dangling.ts";
import { DanglingFindings } from "./dangling/findings.ts";
import { Ownership } from "./dangling/ownership.ts";
import type { Emscripten } from "./heap/memory.ts";
import { lastPart, placeIn } from "./heap/python.ts";
import { survey } from "./heap/survey.ts";
import { explainSurvivors, findModuleCaptures, predictLeaks } from "./leaks/leaks.ts";
import { type Observed, observe } from "./observed.ts";
import type { ProbeEvents } from "./probe.ts";
import type { Finding, Graph, Inspection, ReturnEffect } from "./report/inspection.ts";
import { drawWithCycles, Stepper } from "./trace/timeline.ts";
import { Tracer } from "./trace/trace.ts";

const MOST_KEYWORDS = 1024;

const CRASH_NOTE =
  "The program crashed, so there was no exit to show what survives. The leaks listed are the cycles and statics " +
  "that held objects at the crash; a raised reference count is not looked for.";
const EXIT_NOTE =
  "The program ended the process itself, without Python's clean-up, so leaks were not looked for.";

function effectOf(policy: Policy, state: number, isNew: boolean): ReturnEffect {
  if (!isNew) return "existing wrapper";
  if (state & STATE.embeds) return policy === "move" ? "moved" : "copied";
  if (state & STATE.deletes) return "owned";
  return policy === "shared_ptr" ? "shared" : "referenced";
}

/** Listens to the probes of one interpreter. It has to exist before the first extension is imported. */
export class Inspector implements Watcher {
  private readonly observed: Observed;
  private readonly tracer: Tracer;
  private readonly faults: DanglingFindings;
  private readonly dangling: Dangling;
  private readonly ownership: Ownership;
  private readonly stepper: Stepper;
  /** Set as the interpreter begins to exit. */
  private last: { graph: Graph; captures: Finding[] } | undefined;
  /** Set once it has. */
  private leaks: Finding[] | undefined;

  static async start(
    process: PythonProcess,
    declarations: ModuleDeclaration[],
    steps: boolean,
  ): Promise<Inspector> {
    const inspector = new Inspector(process, declarations);
    await process.call("stepping.start", [PROJECT_ROOT, steps]);
    return inspector;
  }

  private constructor(
    private readonly process: PythonProcess,
    private readonly declarations: ModuleDeclaration[],
  ) {
    const { pyodide } = process;
    const observed = observe(pyodide._module as unknown as Emscripten);
    this.observed = observed;
    this.tracer = new Tracer(observed.library.calls, observed.python);
    this.faults = new DanglingFindings(observed);
    this.ownership = new Ownership(observed, this.faults);
    this.dangling = new Dangling(observed, this.faults, this.ownership);
    this.stepper = new Stepper(observed);
    observed.lifetimes.faults = {
      deletedTwice: (block) => this.dangling.deletedTwice(block),
      deletedUnderWrapper: (wrapper, loan) => this.ownership.deletedUnderWrapper(wrapper, loan),
      disownedDied: (loan) => this.ownership.disownedDied(loan),
    };
    observed.probe.listen({ ...this.memoryEvents(), ...this.callEvents() });
    pyodide.registerJsModule("_bindlab_inspector", {
      enter: (namespace: number) => {
        observed.namespace = namespace;
        observed.python.forgetPlaces();
      },
      step: (file: string, line: number) => this.stepper.step(placeIn(file, line)),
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
    if (path) debugInfo.add(this.process.pyodide.FS.readFile(path), data);
  }

  private memoryEvents() {
    const { memory, shadow, probe, python, heap, lifetimes } = this.observed;
    return {
      shared: (size) => {
        shadow.table ||= memory.module._calloc(size, 1);
        return shadow.table;
      },
      loaded: (data) => this.load(data),
      attached: (_, internals) => this.observed.library.objects.attach(internals),
      module: (module, name) => python.modules.set(module, lastPart(memory.text(name))),
      named: (callable, scope, name, isSetter) => python.name(callable, scope, memory.text(name), !!isSetter),
      allocated: (block, size) => heap.allocate(block, size),
      released: (block) => lifetimes.release(block),
      resized: (buffer, from, to) => lifetimes.resize(buffer, from, to),
      dying: (object) => lifetimes.beginDeath(object),
      holds_back: (block) => lifetimes.holdBack(block),
      touched_freed: (address, start, size) =>
        probe.asking || this.leaks || this.dangling.touched(address, start, size >>> 0),
      used_stale: (wrapper) => probe.asking || this.dangling.usedStale(wrapper),
    } satisfies Partial<ProbeEvents>;
  }

  private callEvents() {
    const { memory, probe, python, calls, lifetimes } = this.observed;
    const { tracer, ownership } = this;
    const bound = this.observed.library.calls;
    return {
      call_begins: (callable, pointer, count, names, stack) => {
        const keywords = python.elements(names, MOST_KEYWORDS);
        const args = memory.wordsAt(pointer, count + keywords.length);
        tracer.beginCall(callable, calls.begin(callable, args, stack).function.name, args, keywords);
        ownership.noteUse(args);
      },
      callback_begins: (callee, pointer, count, byName) => {
        calls.beginCallback();
        tracer.beginCallback(callee, memory.wordsAt(pointer, count), !!byName);
      },
      call_ends: (result, exception) => {
        tracer.end(result, exception);
        const call = calls.end(result);
        if (call?.bound) lifetimes.leave(call);
      },
      attempt_begins: (overload, converting) => tracer.beginAttempt(overload, !!converting),
      attempt_ends: (pointer, count, result) => {
        tracer.endAttempt(bound.fitted(result));
        if (bound.fitted(result)) calls.notePassings(memory.wordsAt(pointer, count), result);
      },
      hook: (signature, after, finished) => tracer.hook(signature, !!after, !!finished),
      converted: (source, target, temporary) => {
        calls.converted(source, temporary);
        tracer.converted(source, target);
      },
      cast: (wrapper, value, number, isNew) => {
        const policy = bound.policyOf(number);
        if (!probe.asking && policy !== "none") this.cast(wrapper, value, policy, !!isNew);
      },
      hands_over: (value) => ownership.beginHandOver(value),
      kept_alive: (nurse, patient) => {
        lifetimes.keepAlive(nurse, patient);
        tracer.keptAlive(nurse, patient);
      },
    } satisfies Partial<ProbeEvents>;
  }

  private cast(wrapper: number, value: number, policy: Policy, isNew: boolean): void {
    const { library, calls, lifetimes, heap } = this.observed;
    const state = library.objects.stateOf(wrapper);
    this.ownership.endHandOver();
    this.tracer.cast(wrapper, policy, effectOf(policy, state, isNew));
    calls.watch(wrapper);
    if (state & (STATE.embeds | STATE.counts)) return;
    this.ownership.noteUse([wrapper]);
    const earlier = isNew ? undefined : lifetimes.loanOf(wrapper);
    // The library finds a wrapper by address, so a stale one serves again for a new object in the same place.
    if (!earlier || (earlier.end && !heap.isFreed(value))) {
      const loan = lifetimes.lend(wrapper, value, policy);
      if (state & STATE.deletes) this.ownership.checkOwnership(loan);
      const [self] = loan.args;
      if (policy === "reference_internal" && self) lifetimes.keepAlive(wrapper, self);
    } else if (
      !(state & STATE.deletes) &&
      !earlier.excused &&
      (policy === "take_ownership" || policy === "shared_ptr")
    ) {
      this.ownership.offered(earlier, policy);
    }
  }

  async onPause(): Promise<void> {
    if (!this.process.ending) this.stepper.pause();
    const counts = await this.process.call<[number, number][]>("module_references.count", []);
    this.observed.moduleReferences = new Map(counts);
  }

  beforeExit(): void {
    if (this.last) return;
    const { observed } = this;
    // Nothing has run since the last step, and a survey can be costly.
    const isCaptured = ([module, seen]: [number, number]) => observed.python.count(module) > seen;
    this.last = {
      graph: this.stepper.timeline.graphs.at(-1) ?? drawWithCycles(survey(observed, "running")),
      captures: [...observed.moduleReferences].some(isCaptured)
        ? findModuleCaptures(observed, survey(observed, "running"))
        : [],
    };
    if (observed.probe.loaded) observed.memory.setWord(observed.probe.facts.exiting, 1);
  }

  afterExit(): void {
    const found = explainSurvivors(this.observed, survey(this.observed, "exited"));
    const isFound = ({ holder }: Finding) =>
      found.some((leak) => leak.cause === "capture" && leak.holder === holder);
    this.leaks ??= [...found, ...(this.last?.captures ?? []).filter((capture) => !isFound(capture))];
  }

  report(): Inspection {
    const { ending } = this.process;
    const { observed, last, ownership } = this;
    const notes = [observed.library.noteOnOthers(this.declarations) ?? []].flat();
    let leaks = this.leaks ?? [];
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
      } catch {
        notes.push("The crash left the objects unreadable, so no leak is listed.");
        graph ??= this.stepper.timeline.graphs.at(-1) ?? { nodes: [], edges: [], omitted: 0 };
      }
    } else if (ending) {
      notes.push(EXIT_NOTE);
    }
    return {
      findings: [...this.faults.all, ...leaks],
      notes,
      graph: graph ?? drawWithCycles(survey(observed, "running")),
      timeline: this.stepper.timeline,
      trace: this.tracer.trace,
    };
  }
}
