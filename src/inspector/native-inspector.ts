/** Joins the three layers for one native process, whose agent hands over a frozen copy at each moment of interest. */

import { groupBy } from "../base/group-by.ts";
import { NativeCapture } from "./capture/native/capture.ts";
import type { FrozenMoment } from "./capture/native/frozen-moment.ts";
import type { Ask } from "./capture/native/frozen-process.ts";
import type { Installation } from "./capture/native/installation.ts";
import { readRefusal } from "./capture/native/refusals.ts";
import { ThreadReports } from "./capture/native/thread-reports.ts";
import { explainRefusal } from "./explain/bindings/abi-clash.ts";
import { explain } from "./explain/explain.ts";
import { explainThreads, type LeakingStatics, leakingStaticsOf } from "./explain/threads/threads.ts";
import { Findings } from "./findings.ts";
import { withoutAmounts } from "./report/amounts.ts";
import { describeCoverage, type Ending } from "./report/coverage.ts";
import { NO_PICTURE } from "./report/finding.ts";
import type { Finding, Inspection } from "./report/inspection.ts";
import { wordDoubts } from "./report/wording/growth.ts";
import { wordInstalled } from "./report/wording/installed.ts";
import { wordLeftover } from "./report/wording/leftovers.ts";
import { wordDoubtfulOrder } from "./report/wording/threads.ts";
import type { Lack } from "./snapshot/limits.ts";
import type { Snapshot } from "./snapshot/snapshot.ts";
import { drawWithCycles } from "./timeline.ts";

export interface NativeOptions {
  /** What this way of running cannot check. */
  lacks: Lack[];
  /** Whether a fix may use bindlab's headers. */
  hasAddOns: boolean;
  /** Whether to draw the objects as the exit begins, which is slow where there are many. */
  drawsGraph: boolean;
  /** A run that has hints leaves two modules that cannot see each other's types to those. */
  findsClashes?: boolean;
}

/** What one process has shown. `ending` is for the line on what was checked. */
export type ProcessReport = Pick<Inspection, "findings" | "notes" | "graph" | "otherBytes"> & {
  ending: Ending;
};

export class NativeInspector {
  readonly capture: NativeCapture;
  readonly threads: ThreadReports;
  /** The faults up to now, for a process that crashes before it makes another copy. */
  reportSoFar: ProcessReport | undefined;
  private readonly duringRun: Findings;
  private exiting: FrozenMoment | undefined;
  private leakingStatics: LeakingStatics | undefined;
  private readonly clashes: Findings;

  constructor(
    installation: Installation,
    private readonly options: NativeOptions,
  ) {
    this.capture = new NativeCapture(installation, options.lacks);
    this.threads = new ThreadReports(installation);
    this.duringRun = new Findings(options.hasAddOns);
    this.clashes = new Findings(options.hasAddOns);
  }

  takeCensus(ask: Ask): void {
    this.capture.weighStores(this.capture.open(ask), false);
  }

  /** Gives whether a store has grown in each run of a repeated test so far. */
  afterRun(ask: Ask, run: number): boolean {
    return this.capture.afterRun(this.capture.open(ask), run);
  }

  /** Gives the kind of an AddressSanitizer report that has no explanation. */
  onFault(ask: Ask): string | undefined {
    const { snapshot, unexplained } = this.capture.atFault(this.capture.open(ask));
    this.duringRun.add(explain(snapshot).diagnoses);
    this.reportSoFar = this.reportOn({ ...snapshot, faults: [] });
    return unexplained;
  }

  onRefusal(ask: Ask): void {
    if (!this.options.findsClashes) return;
    const refusal = readRefusal(this.capture.open(ask));
    this.clashes.add(explainRefusal(refusal));
  }

  /** The copy has to last until `afterExit` has returned. */
  beforeExit(ask: Ask): void {
    this.exiting = this.capture.open(ask);
    this.capture.weighStores(this.exiting, true);
  }

  afterExit(ask: Ask): ProcessReport {
    const { capture, exiting, options } = this;
    const report = this.reportOn(...capture.atExit(capture.open(ask), exiting));
    return exiting && options.drawsGraph
      ? { ...report, graph: drawWithCycles(capture.objectsAt(exiting, true)) }
      : report;
  }

  /** For the last copy of a process that has ended with no clean-up, or has yet to end. */
  withoutExit(ask: Ask, ending: "running" | "aborted"): ProcessReport {
    const moment = this.capture.open(ask);
    this.capture.weighStores(moment, true);
    return this.reportOn(this.capture.withoutExit(moment, ending));
  }

  /** For a run without the inspector, whose modules are the project's own. */
  get deadlocks(): Finding[] {
    const faults = this.threads.faults.filter(({ type }) => type === "deadlock");
    return new Findings(false)
      .add(explainThreads(faults))
      .list()
      .map((finding) => ({ ...finding, binary: undefined }));
  }

  /** Adds what is known only once the process has ended, since a thread or a static can fault after Python's exit. */
  complete(report: ProcessReport | undefined): ProcessReport | undefined {
    const all = explainThreads(this.threads.faults, this.leakingStatics);
    const diagnoses = all.filter(({ isDoubtful }) => !isDoubtful);
    const doubts = new Findings(false).add(all.filter(({ isDoubtful }) => isDoubtful)).list();
    const added = new Findings(this.options.hasAddOns, this.clashes).add(diagnoses).list();
    if (!report && added.length === 0) return undefined;
    const { findings = [], notes = [], ending } = report ?? {};
    // Stopping the thread in time also frees what it holds.
    const isCured = ({ cause }: Finding) =>
      cause === "held-by-thread" && added.some((each) => each.cause === "late-gil");
    const binaries = diagnoses.flatMap(({ library }) => library.binary ?? []);
    return {
      graph: NO_PICTURE.graph,
      ...report,
      findings: [...added, ...findings.filter((finding) => !isCured(finding))],
      notes: [...notes, ...doubts.map(wordDoubtfulOrder), ...wordInstalled(binaries)],
      ending: {
        ...(ending ?? { moment: "crashed", modules: this.threads.modules }),
        lacks: [...(ending?.lacks ?? []), ...this.capture.lacksSoFar],
      },
    };
  }

  private reportOn(snapshot: Snapshot, before?: Snapshot): ProcessReport {
    const { diagnoses, leftovers, doubts, otherBytes, lacks } = explain(snapshot, before);
    const { moment, modules, growth } = snapshot;
    this.leakingStatics = leakingStaticsOf(diagnoses);
    return {
      findings: new Findings(this.options.hasAddOns, this.duringRun).add(diagnoses).list(),
      notes: [
        ...leftovers.map(wordLeftover),
        ...wordDoubts(doubts),
        ...wordInstalled(diagnoses.flatMap(({ library }) => library.binary ?? [])),
      ],
      graph: NO_PICTURE.graph,
      otherBytes,
      ending: {
        moment,
        modules,
        growth: growth && { losses: [], stores: [], liveBytes: [] },
        lacks: [...snapshot.lacks, ...lacks],
      },
    };
  }
}

/** One cause stays one finding, however many processes have it. That of the process which lost the most stands. */
export function joinProcesses(reports: ProcessReport[], declared: string[]): Inspection {
  const all = reports.flatMap((report) => report.findings.map((finding) => ({ finding, report })));
  const findings = groupBy(all, ({ finding }) => `${finding.holder} ${withoutAmounts(finding.summary)}`).map(
    (alike) =>
      alike.reduce((most, each) => ((each.finding.bytes ?? 0) > (most.finding.bytes ?? 0) ? each : most)),
  );
  // Each process counts its own time, so the chart has the curves of one.
  const charted = findings.find(({ finding }) => finding.curve)?.report ?? reports[0];
  const endings = reports.map(({ ending }) => ending);
  const modules = new Map(endings.flatMap((ending) => ending.modules).map((module) => [module.name, module]));
  const [first, exited] = [endings[0], endings.find(({ moment }) => moment === "exited")];
  const lacks = endings.flatMap((ending) => [
    ...ending.lacks,
    ...(exited && ending.moment !== "exited" ? (["unfinished-children"] as const) : []),
  ]);
  return {
    findings: findings.map(({ finding, report }) =>
      report === charted ? finding : { ...finding, curve: undefined },
    ),
    notes: groupBy(
      reports.flatMap(({ notes }) => notes),
      withoutAmounts,
    ).map(([note]) => note),
    coverage: describeCoverage(declared, {
      moment: "aborted",
      ...(exited ?? first),
      modules: [...modules.values()],
      lacks,
    }),
    graph: reports[0]?.graph ?? NO_PICTURE.graph,
    otherBytes: charted?.otherBytes,
    timeline: { steps: [], graphs: [], truncated: false },
    trace: { calls: [], dropped: 0 },
  };
}
