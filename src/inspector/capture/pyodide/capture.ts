import { PROJECT_ROOT } from "../../../base/files.ts";
import type { PythonProcess } from "../../../runtime/process.ts";
import type { BindingFault, DanglingFault, Fault } from "../../snapshot/faults.ts";
import type { Blindness } from "../../snapshot/limits.ts";
import { NO_OBJECTS, type ObjectGraph } from "../../snapshot/object-graph.ts";
import type { Place } from "../../snapshot/place.ts";
import type { Moment, Snapshot } from "../../snapshot/snapshot.ts";
import type { Trace } from "../../snapshot/trace.ts";
import { survey } from "../walk/survey.ts";
import { callEvents } from "./call-events.ts";
import { type Checks, startChecks } from "./checks/checks.ts";
import type { Write } from "./checks/lost-writes.ts";
import type { Operation } from "./checks/views.ts";
import { FaultLog } from "./fault-log.ts";
import { GrowthRecorder } from "./growth/growth.ts";
import { historyEvents, type RunHistory, startHistory } from "./history/history.ts";
import { Tracer } from "./history/trace.ts";
import { startInlineChecks } from "./inline-checks/inline-checks.ts";
import { type LiveProcess, openProcess } from "./live-process.ts";
import type { Emscripten } from "./memory.ts";
import { Modules } from "./modules.ts";
import { objectEvents } from "./object-events.ts";
import { placeIn } from "./python.ts";
import { plainDefinitions } from "./stopped/plain-definitions.ts";
import type { Roots } from "./stopped/python-objects.ts";
import { stoppedProcessOf } from "./stopped/stopped-process.ts";

const BLIND_TO: Blindness[] = ["foreign-code", "uncertain-reads", "python-containers"];

export interface CaptureOptions {
  /** Whether to tell of each line of Python. */
  steps: boolean;
  trace: boolean;
}

export interface CaptureListener {
  /** The snapshot has one fault, and the objects if that fault is about a dangling pointer. */
  onFault(snapshot: Snapshot): void;
  /** A line of the user's Python is about to run. */
  onLine(place: Place): void;
  /** A line ran that has been told of often enough. */
  onSkippedLine(): void;
}

/** Takes snapshots of one Pyodide. It has to start before the first extension is imported. */
export class PyodideCapture {
  private readonly process: LiveProcess;
  private readonly history: RunHistory;
  private readonly faults: FaultLog;
  private readonly checks: Checks;
  private readonly modules: Modules;
  private readonly tracer: Tracer;
  private readonly growth: GrowthRecorder;
  private readonly roots: Roots = { namespace: 0, moduleReferences: new Map() };

  static async start(
    python: PythonProcess,
    options: CaptureOptions,
    listener: CaptureListener,
  ): Promise<PyodideCapture> {
    const capture = new PyodideCapture(python, options, listener);
    const { views, mistakes } = capture.checks;
    await python.call("inspector.stepping.start", [PROJECT_ROOT, options.steps]);
    const [watch = 0, harmless = []] =
      (await python.call<[number, number[]]>("inspector.operands.start", [])) ?? [];
    views.operands = { watch, harmless: new Set(harmless) };
    const [result = 0, callback = 0] = (await python.call<number[]>("inspector.copies.start", [])) ?? [];
    mistakes.lostWrites.judges = { result, callback };
    return capture;
  }

  private constructor(
    private readonly python: PythonProcess,
    options: CaptureOptions,
    listener: CaptureListener,
  ) {
    const { pyodide, guards } = python;
    const process = openProcess(pyodide._module as unknown as Emscripten, () => guards.noteStack(pyodide));
    const history = startHistory(process);
    this.process = process;
    this.history = history;
    this.faults = new FaultLog(process, history, (fault, needsObjects) =>
      listener.onFault({
        ...(needsObjects ? this.snapshot("running") : this.outline("running")),
        faults: [fault],
      }),
    );
    this.checks = startChecks(process, history, this.faults);
    this.modules = new Modules(process, (path) => pyodide.FS.readFile(path));
    this.tracer = new Tracer(process.libraries, process.python, history.calls, options.trace);
    this.growth = new GrowthRecorder(process, history, this.modules);
    const marks = startInlineChecks(process.memory, guards);
    process.probe.listen({
      marks: () => marks,
      ...historyEvents(process, history),
      ...objectEvents(process, history, this.checks, this.modules, this.growth),
      ...this.growth.events,
      ...callEvents(process, history, this.checks, this.tracer),
      ...this.checks.errors.events,
      ...this.checks.mistakes.events,
    });
    pyodide.registerJsModule("_bindlab_inspector", this.pythonEvents(listener));
  }

  /** What the runner's own Python tells of the user's. */
  private pythonEvents(listener: CaptureListener) {
    const { python } = this.process;
    const { views, mistakes } = this.checks;
    return {
      enter: (namespace: number) => {
        this.roots.namespace = namespace;
        mistakes.lostWrites.forgetCode();
        python.forgetPlaces();
      },
      test: (id: string) => {
        this.growth.changeTest();
        this.history.tests.enter(id);
        python.forgetPlaces();
      },
      after_run: (run: number) => this.growth.afterRun(run),
      cancel_runs: () => this.growth.cancelRuns(),
      step: (file: string, line: number) => listener.onLine(placeIn(file, line)),
      skip: () => listener.onSkippedLine(),
      operands: (kind: Operation, count: number) => views.checkOperands(kind, count),
      write: (
        source: string,
        index: number,
        file: string,
        line: number,
        depth: number,
        how: Write["how"],
        isThroughVariable: boolean,
      ) =>
        mistakes.lostWrites.noteWrite({
          source,
          index,
          place: placeIn(file, line),
          depth,
          how,
          isThroughVariable,
        }),
    };
  }

  get trace(): Trace {
    return this.tracer.trace;
  }

  /** A snapshot with neither objects nor definitions, which costs next to nothing. */
  private outline(moment: Moment): Snapshot {
    const { tests, limits } = this.history;
    return {
      moment,
      modules: this.modules.all,
      defaultLibrary: this.process.libraries.byDefault.identity,
      tests: tests.all,
      faults: [],
      sequels: [],
      lacks: [...BLIND_TO, ...limits.all],
    };
  }

  objects(moment: Moment): ObjectGraph {
    if (!this.process.probe.loaded) return NO_OBJECTS;
    return survey(stoppedProcessOf(this.process, this.history, this.roots), moment);
  }

  private snapshot(moment: Moment): Snapshot {
    return { ...this.outline(moment), objects: this.objects(moment) };
  }

  /** Needs a Python that can run, so it is asked whenever the user's code has returned. */
  async countModuleReferences(): Promise<void> {
    this.roots.moduleReferences = new Map(
      await this.python.call<[number, number][]>("inspector.module_references.count", []),
    );
  }

  beforeExit(): Snapshot {
    this.growth.beforeExit();
    const snapshot = this.snapshot("exiting");
    this.checks.views.isExiting = true;
    if (this.process.probe.loaded) this.process.probe.ask("beginExit");
    return snapshot;
  }

  afterExit(): Snapshot {
    this.checks.dangling.hasExited = true;
    // The search for lost memory comes first, since it may add to what the snapshot lacks.
    const growth = this.growth.afterExit();
    return { ...this.snapshot("exited"), growth };
  }

  /** Has the definitions, and the faults that show only at the end. It has objects only where those faults or a crash call for them. */
  conclude(moment: Exclude<Moment, "exiting">): Snapshot {
    const { ownership, mistakes } = this.checks;
    const during = { ...this.faults.circumstances, function: undefined, destructorOf: undefined };
    const placed = (fault: DanglingFault | BindingFault, index: number): Fault => ({
      ...fault,
      site: `last ${index}`,
      during,
    });
    const snapshot = {
      ...this.outline(moment),
      definitions: plainDefinitions(this.process, this.history),
      sequels: this.faults.sequels,
    };
    const withFaults = (dangling: DanglingFault[], objects?: ObjectGraph): Snapshot => ({
      ...snapshot,
      faults: [...mistakes.standing, ...dangling].map(placed),
      objects,
    });
    if (moment === "exited") {
      const dropped = ownership.droppedOffers();
      return withFaults(dropped, dropped.length > 0 ? this.objects(moment) : undefined);
    }
    if (moment !== "crashed") return withFaults([]);
    try {
      return withFaults(ownership.failedHandOver(), this.objects(moment));
    } catch {
      // A crash may leave any structure broken, and the report says that the objects were unreadable.
      return withFaults([]);
    }
  }
}
