/** Joins the three layers: it explains each snapshot that the capture takes, and has the result worded. */

import type { Watcher } from "../runtime/interpreter.ts";
import type { PythonProcess } from "../runtime/process.ts";
import { type CaptureOptions, PyodideCapture } from "./capture/pyodide/capture.ts";
import { explain } from "./explain/explain.ts";
import { Findings } from "./findings.ts";
import { describeCoverage, describeEnding } from "./report/coverage.ts";
import type { Finding, Graph, Inspection } from "./report/inspection.ts";
import { wordDoubts } from "./report/wording/growth.ts";
import { wordLeftover } from "./report/wording/leftovers.ts";
import type { Curve } from "./snapshot/growth.ts";
import type { Lack } from "./snapshot/limits.ts";
import type { Moment, Snapshot } from "./snapshot/snapshot.ts";
import { drawWithCycles, Stepper } from "./timeline.ts";

export interface InspectorOptions extends CaptureOptions {
  /** The names of the extensions that were built for the inspector. */
  modules: string[];
  /** Whether a fix may use bindlab's headers. */
  hasAddOns: boolean;
}

/** Watches one interpreter. It has to start before the first extension is imported. */
export class Inspector implements Watcher {
  private capture!: PyodideCapture;
  private readonly stepper = new Stepper(() => this.capture.objects("running"));
  private readonly duringRun: Findings;
  /** Both are set as the interpreter begins to exit. The snapshot is dropped once the leaks are explained. */
  private exiting: Snapshot | undefined;
  private lastGraph: Graph | undefined;
  private leaks: { findings: Finding[]; notes: string[]; otherBytes: Curve; lacks: Lack[] } | undefined;

  static async start(process: PythonProcess, options: InspectorOptions): Promise<Inspector> {
    const inspector = new Inspector(process, options);
    const { duringRun, stepper } = inspector;
    inspector.capture = await PyodideCapture.start(process, options, {
      onFault: (snapshot) => duringRun.add(explain(snapshot).diagnoses),
      onLine: (place) => stepper.step(place),
      onSkippedLine: () => stepper.skip(),
    });
    return inspector;
  }

  private constructor(
    private readonly process: PythonProcess,
    private readonly options: InspectorOptions,
  ) {
    this.duringRun = new Findings(options.hasAddOns);
  }

  async onPause(): Promise<void> {
    if (!this.process.ending) this.stepper.pause();
    await this.capture.countModuleReferences();
  }

  beforeExit(): void {
    if (this.lastGraph) return;
    this.exiting = this.capture.beforeExit();
    this.lastGraph = this.stepper.timeline.graphs.at(-1) ?? drawWithCycles(this.exiting.objects);
  }

  afterExit(): void {
    if (!this.exiting) return;
    const { diagnoses, leftovers, doubts, otherBytes, lacks } = explain(
      this.capture.afterExit(),
      this.exiting,
    );
    this.exiting = undefined;
    const findings = new Findings(this.options.hasAddOns).add(diagnoses).list();
    this.leaks = {
      findings,
      notes: [...leftovers.map(wordLeftover), ...wordDoubts(doubts)],
      otherBytes,
      lacks,
    };
  }

  private get moment(): Exclude<Moment, "exiting"> {
    const { ending } = this.process;
    if (this.leaks) return "exited";
    return !ending ? "running" : ending.kind === "crashed" ? "crashed" : "aborted";
  }

  private graphAt({ moment, objects }: Snapshot): Graph {
    if (this.lastGraph) return this.lastGraph;
    if (moment !== "crashed") return drawWithCycles(this.capture.objects("running"));
    return objects
      ? drawWithCycles(objects)
      : (this.stepper.timeline.graphs.at(-1) ?? drawWithCycles(undefined));
  }

  report(): Inspection {
    const { hasAddOns, modules } = this.options;
    const { findings: leaks = [], notes = [], otherBytes, lacks = [] } = this.leaks ?? {};
    const last = this.capture.conclude(this.moment);
    const { diagnoses } = explain(last);
    // A wrong binding comes first, since other faults may follow from it.
    const ofBindings = new Findings(hasAddOns).add(diagnoses.filter(({ kind }) => kind === "binding"));
    const others = new Findings(hasAddOns, this.duringRun).add(
      diagnoses.filter(({ kind }) => kind !== "binding"),
    );
    return {
      findings: [...ofBindings.list(), ...others.list(last.sequels), ...leaks],
      notes: [...notes, ...describeEnding(last)],
      coverage: describeCoverage(modules, { ...last, lacks: [...last.lacks, ...lacks] }),
      graph: this.graphAt(last),
      ...(otherBytes && { otherBytes }),
      timeline: this.stepper.timeline,
      trace: this.capture.trace,
    };
  }
}
