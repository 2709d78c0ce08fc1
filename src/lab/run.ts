/** The one way from a project to its results. The playground, the embed and the terminal show its events. */

import { type Evidence, hintsFor } from "../hints/hints.ts";
import { withAccepted } from "../inspector/report/accepted.ts";
import { joinInspections } from "../inspector/report/inspection.ts";
import { missingScript, type Project } from "../project/project.ts";
import type { Outcome } from "../runtime/events.ts";
import type { CrashedSession } from "../runtime/interpreter.ts";
import type { Build, GoodBuild } from "../toolchain/build.ts";
import type { Variant } from "../toolchain/flags.ts";
import { untilAborted } from "../workers/connection.ts";
import { formatCrash, locateCrash, sketchCrash, withCrash } from "./crash-report.ts";
import type { Lab } from "./lab.ts";
import { locateFindings } from "./locate-findings.ts";
import { OutputTally } from "./output-tally.ts";
import type { Launch, Platform, Reached } from "./platform.ts";
import { inPyodide } from "./pyodide-platform.ts";
import type { Ending, RunEvent, RunReport } from "./run-report.ts";

export interface RunOptions
  extends Pick<Launch, "start" | "inspect" | "steps" | "trace" | "input" | "variables" | "environment"> {
  /** By default, the lab builds it by bindlab's rules. */
  build?(variant: Variant): Promise<Build>;
  /** For the hints. By default, the sources that the build names. */
  readLibrary?: Evidence["readLibrary"];
  /** By default, Pyodide. */
  platform?: Platform;
  /** Of both streams together. */
  outputMegabytes?: number;
  /** From when the user's code starts. */
  seconds?: number;
  signal?: AbortSignal;
  onEvent(event: RunEvent): void;
}

export type RunResult = RunReport & { ending: Ending };

/** Rejects with the signal's reason, or if the project cannot be run at all. */
export const runProject = (lab: Lab, project: Project, options: RunOptions): Promise<RunResult> =>
  new Run(lab, project, options).perform();

class Run {
  private report: RunReport = { hints: [], crashes: [] };
  private readonly output = new OutputTally();
  private readonly outputLimit: number;
  /** Aborts with the `Ending` of the limit that was reached. */
  private readonly limits = new AbortController();
  private readonly signal: AbortSignal;
  private timer: ReturnType<typeof setTimeout> | undefined;
  /** Of every interpreter so far, with the accepted findings still among the others. */
  private inspection: Reached["inspection"];
  private triedThread = false;
  private readonly platform: Platform;
  private readonly crashedSessions: CrashedSession[] = [];
  private pytestSteps = { entries: [] as string[], isResumable: false };

  constructor(
    private readonly lab: Lab,
    private readonly project: Project,
    private readonly options: RunOptions,
  ) {
    this.outputLimit = Math.round((options.outputMegabytes ?? Number.POSITIVE_INFINITY) * 1e6);
    this.platform = options.platform ?? inPyodide(lab);
    this.signal = AbortSignal.any([this.limits.signal, options.signal ?? []].flat());
  }

  async perform(): Promise<RunResult> {
    const { lab, project, options, signal } = this;
    const { start } = options;
    if ("script" in start && !project.files.has(start.script)) throw missingScript(project, start.script);
    this.platform.prepare();
    const variant = options.inspect ? "inspect" : "normal";
    const build = await untilAborted(
      options.build?.(variant) ?? lab.build(project, { variant, signal }),
      signal,
    );
    options.onEvent({ type: "built", build });
    if (!build.ok) return this.update({ ...this.review(build), ending: { status: "build-failed" } });
    try {
      return await this.runBuilt(build);
    } catch (error) {
      if (options.signal?.aborted || !this.limits.signal.aborted) throw error;
      return this.update({ hints: this.review(build).hints, ending: this.limits.signal.reason as Ending });
    } finally {
      clearTimeout(this.timer);
    }
  }

  private async runBuilt(build: GoodBuild): Promise<RunResult> {
    const { lab, signal } = this;
    for (;;) {
      const { outcome, inspection } = await this.launch(build);
      const { crashes } = this.report;
      const known = { ...this.review(build, outcome), inspection };
      if (outcome.kind !== "crashed") {
        const { code } = outcome;
        const ending: Ending =
          crashes.length > 0 ? { status: "crashed" } : { status: code ? "error" : "ok", code };
        return this.update({ ...known, ending });
      }
      const { entries, isResumable } = this.pytestSteps;
      const ending = { status: "crashed" } as const;
      if (!isResumable) {
        clearTimeout(this.timer);
        this.update({ ...known, crashes: withCrash(crashes, sketchCrash(outcome.crash)), ending });
      } else this.platform.prepare();
      const crash = await locateCrash(lab, outcome.crash, build.modules, { signal });
      const located = withCrash(crashes, crash);
      const { hints } = this.review(build, outcome, located);
      if (!isResumable) return this.update({ crashes: located, hints, ending });
      this.update({ ...known, crashes: located, hints });
      this.crashedSessions.push({ entries, crash: formatCrash(crash).trimEnd() });
      this.pytestSteps = { entries: [], isResumable: false };
    }
  }

  private async launch(build: GoodBuild): Promise<Reached> {
    const { lab, project, signal } = this;
    const located = (inspection: Reached["inspection"]) =>
      inspection && locateFindings(lab, inspection, build, project.files, { signal });
    const { outcome, inspection } = await this.platform.launch(
      { project: this.project, modules: build.modules },
      {
        ...this.options,
        outputLimit: this.outputLimit - this.output.bytes,
        earlier: this.crashedSessions,
        signal: this.signal,
        onEvent: this.onEvent,
        onStart: () => this.begin(),
        onPause: async ({ outcome, inspection }) => {
          this.update({ ...this.review(build, outcome), inspection: await located(inspection) });
        },
      },
    );
    this.inspection = await located(
      inspection && this.inspection ? joinInspections(this.inspection, inspection) : inspection,
    );
    return { outcome, inspection: this.inspection };
  }

  private begin(): void {
    const { seconds, onEvent } = this.options;
    if (seconds !== undefined)
      this.timer ??= setTimeout(() => this.stopAt("time", `timed out after ${seconds} s`), seconds * 1000);
    onEvent({ type: "started" });
  }

  private readonly onEvent: Launch["onEvent"] = (event) => {
    const { onEvent, outputMegabytes } = this.options;
    if (event.type === "pytest-step") {
      this.pytestSteps.entries.push(event.entry);
      this.pytestSteps.isResumable = event.isResumable && "pytest" in this.options.start;
    } else if (event.type === "thread") this.triedThread = true;
    else if (event.type !== "stub") onEvent(event);
    if (event.type === "warning") this.output.note(`${event.message}\n`);
    if (event.type !== "output") return;
    this.output.add(event.stream, event.bytes);
    if (this.output.bytes > this.outputLimit)
      this.stopAt("output", `stopped at the output limit of ${outputMegabytes} MB`);
  };

  private stopAt(limit: "time" | "output", message: string): void {
    this.limits.abort({ status: "stopped", limit, message } satisfies Ending);
  }

  private review(
    build: Build,
    outcome?: Outcome,
    crashes = this.report.crashes,
  ): Pick<RunReport, "outcome" | "error" | "hints"> {
    const { project, triedThread, output } = this;
    const { isNative } = this.platform;
    const hints = hintsFor({
      ...{ project, outcome, crashes, triedThread, isNative },
      diagnostics: build.diagnostics,
      output: output.recent,
      hasTimedOut: this.limits.signal.reason?.limit === "time",
      readLibrary: this.options.readLibrary ?? (() => (build.ok ? build.sources : new Map())),
    });
    return { outcome, error: outcome?.kind === "returned" ? outcome.error : undefined, hints };
  }

  private update<Changes extends Partial<RunReport>>(changes: Changes): RunReport & Changes {
    const report = { ...this.report, ...changes };
    if (changes.inspection)
      report.inspection = withAccepted(changes.inspection, this.project.settings.accepted, !!changes.ending);
    this.report = report;
    this.options.onEvent({ type: "report", report });
    return report;
  }
}
