/** The one way from a project to its results. The playground, the embed and the terminal show its events. */

import { groupBy } from "../base/group-by.ts";
import { type Evidence, hintsFor } from "../hints/hints.ts";
import { withAccepted } from "../inspector/report/accepted.ts";
import { type Gap, joinInspections } from "../inspector/report/inspection.ts";
import type { Refusal } from "../inspector/snapshot/registries.ts";
import { withTestWheels } from "../packages/declared-needs.ts";
import { SCRIPT } from "../project/file-roles.ts";
import { missingScript, type Project } from "../project/project.ts";
import type { Exit, Outcome, TestPlace } from "../runtime/events.ts";
import type { CrashedSession } from "../runtime/interpreter.ts";
import type { Build, GoodBuild } from "../toolchain/build.ts";
import type { Variant } from "../toolchain/flags.ts";
import { untilAborted } from "../workers/connection.ts";
import { type CrashReport, formatCrash, locateCrash, sketchCrash, withCrash } from "./crash-report.ts";
import { gapOfStop, gapsOfOutcome, TestGaps } from "./gaps.ts";
import type { Lab } from "./lab.ts";
import { locateFindings } from "./locate-findings.ts";
import { OutputTally } from "./output-tally.ts";
import type { Launch, Platform, Reached } from "./platform.ts";
import { inPyodide } from "./pyodide-platform.ts";
import type { Ending, RunEvent, RunReport } from "./run-report.ts";

export interface RunOptions
  extends Pick<
    Launch,
    "start" | "inspect" | "steps" | "trace" | "input" | "showsFiles" | "variables" | "environment"
  > {
  /** By default, the lab builds it by bindlab's rules. */
  build?(variant: Variant): Promise<Build>;
  /** For the hints. By default, the sources that the build names. */
  readLibrary?: Evidence["readLibrary"];
  /** By default, Pyodide. */
  platform?: Platform;
  /** Of both streams together. */
  outputMegabytes?: number;
  /** From when the user's code starts, or for pytest from when each test does. */
  seconds?: number;
  signal?: AbortSignal;
  onEvent(event: RunEvent): void;
}

export type RunResult = RunReport & { ending: Ending };

/** Rejects with the signal's reason, or if the project cannot be run at all. */
export const runProject = (lab: Lab, project: Project, options: RunOptions): Promise<RunResult> =>
  new Run(lab, "pytest" in options.start ? withTestWheels(project) : project, options).perform();

// Importing a large package takes longer than many a test may.
const LEAST_SECONDS_OUTSIDE_TESTS = 30;

const timeoutText = (seconds: number): string => `timed out after ${seconds} s`;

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
  private readonly refusals: Refusal[] = [];
  private readonly platform: Platform;
  private readonly crashedSessions: CrashedSession[] = [];
  private pytestSteps = { entries: [] as string[], isResumable: false, id: "" };
  private runningTest: TestPlace | undefined;
  private readonly testGaps = new TestGaps();
  /** Set once the script that comes before a REPL has returned. */
  private scriptGaps: Gap[] | undefined;
  private exit: Exit | undefined;
  /** Ends one process, and not the run. It aborts with the words for what has happened to a test. */
  private hung = new AbortController();
  /** Those words for each test so far, with its ID. */
  private readonly hungTests: [string, string][] = [];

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
    const variant = options.inspect ? "inspect" : "quick";
    const build = await untilAborted(
      options.build?.(variant) ?? lab.build(project, { variant, signal }),
      signal,
    );
    options.onEvent({ type: "built", build });
    if (!build.ok) return this.update({ ...this.review(build), ending: { status: "build-failed" } });
    if ("pytest" in start)
      for (const message of project.testNeeds?.warnings ?? []) options.onEvent({ type: "warning", message });
    try {
      return await this.runBuilt(build);
    } catch (error) {
      if (options.signal?.aborted || !this.limits.signal.aborted) throw error;
      const ending = this.limits.signal.reason as Extract<Ending, { status: "stopped" }>;
      const earlier = this.report.inspection;
      const stop = gapOfStop(ending.message, this.runningTest);
      if (earlier)
        this.report = { ...this.report, inspection: { ...earlier, gaps: [...this.gapsSoFar, stop] } };
      return this.update({ hints: this.review(build).hints, ending });
    } finally {
      clearTimeout(this.timer);
    }
  }

  private async runBuilt(build: GoodBuild): Promise<RunResult> {
    const { lab, signal } = this;
    for (;;) {
      const reached = await this.launch(build).catch((error: unknown) => {
        if (signal.aborted || !this.hung.signal.aborted) throw error;
      });
      if (!reached) {
        this.hungTests.push([this.hung.signal.reason, this.pytestSteps.id]);
        this.update({ timedOut: this.hungTests.map(([, id]) => id) });
        this.resumeAfter(`It ${this.hung.signal.reason}.`);
        continue;
      }
      const { outcome, inspection } = reached;
      const { crashes, timedOut } = this.report;
      const inspected = (crash?: CrashReport) =>
        inspection && { ...inspection, gaps: [...this.gapsAt(outcome, crash), ...(inspection.gaps ?? [])] };
      const known = { ...this.review(build, outcome), inspection: inspected() };
      if (outcome.kind !== "crashed") {
        const { code } = outcome;
        let ending: Ending = { status: code ? "error" : "ok", code };
        if (timedOut) {
          const message = groupBy(this.hungTests, ([words]) => words)
            .map((tests) => `${tests[0][0]}: ${tests.map(([, id]) => id).join(", ")}`)
            .join("; ");
          ending = { status: "stopped", limit: "time", message };
        }
        if (crashes.length > 0) ending = { status: "crashed" };
        return this.update({ ...known, ending });
      }
      const { isResumable } = this.pytestSteps;
      const ending = { status: "crashed" } as const;
      if (!isResumable)
        this.update({ ...known, crashes: withCrash(crashes, sketchCrash(outcome.crash)), ending });
      else this.platform.prepare();
      const crash = await locateCrash(lab, outcome.crash, build.modules, { signal });
      const located = withCrash(crashes, crash);
      const { hints } = this.review(build, outcome, located);
      if (!isResumable) return this.update({ crashes: located, hints, ending, inspection: inspected(crash) });
      this.update({ ...known, crashes: located, hints });
      this.resumeAfter(formatCrash(crash).trimEnd());
    }
  }

  private get gapsSoFar(): Gap[] {
    return this.scriptGaps ?? this.testGaps.list();
  }

  /** What a run that ends with `outcome` has left out. */
  private gapsAt(outcome: Outcome, crash?: CrashReport): Gap[] {
    const { start } = this.options;
    const of = (subject: string) => gapsOfOutcome(subject, outcome, { crash, exit: this.exit });
    if ("pytest" in start) {
      if (outcome.kind === "returned" && !outcome.error) return this.testGaps.list(outcome.code);
      return [...this.gapsSoFar, ...of(this.runningTest?.id ?? "pytest")];
    }
    const isAtPrompt = "repl" in start && (!!this.scriptGaps || !this.project.files.has(SCRIPT));
    if (!isAtPrompt) return of("The script");
    // An entry that fails or quits leaves no code unrun.
    return [...this.gapsSoFar, ...(outcome.kind === "returned" ? [] : of("The REPL"))];
  }

  private noteRunning(test: TestPlace | undefined): void {
    this.runningTest = test;
    this.options.onEvent({ type: "running-test", test });
  }

  private resumeAfter(crash: string): void {
    this.noteRunning(undefined);
    this.crashedSessions.push({ entries: this.pytestSteps.entries, crash });
    this.pytestSteps = { entries: [], isResumable: false, id: "" };
    this.hung = new AbortController();
  }

  private async launch(build: GoodBuild): Promise<Reached> {
    const { lab, project, signal, hung } = this;
    const located = (inspection: Reached["inspection"]) =>
      inspection && locateFindings(lab, inspection, build, project.files, { signal: this.options.signal });
    const keep = async (inspection: Reached["inspection"]) => {
      this.inspection = await located(
        inspection && this.inspection ? joinInspections(this.inspection, inspection) : inspection,
      );
    };
    const { outcome, inspection } = await this.platform.launch(
      { project: this.project, modules: build.modules },
      {
        ...this.options,
        variables: {
          ...this.options.variables,
          ...("pytest" in this.options.start && { BINDLAB_TEST_PATHS: project.testPaths?.join("\n") ?? "" }),
        },
        outputLimit: this.outputLimit - this.output.bytes,
        earlier: this.crashedSessions,
        signal: AbortSignal.any([signal, hung.signal]),
        // What a process sends while it is being ended would be taken for the next one's.
        onEvent: (event) => hung.signal.aborted || this.onEvent(event),
        onStart: () => this.begin(),
        onDeadlock: () => this.giveUp("deadlocked"),
        hasHung: () => hung.signal.aborted || this.limits.signal.reason?.limit === "time",
        onStopped: async (hang, inspection) => {
          await keep(inspection);
          this.update({ hangs: [...(this.report.hangs ?? []), hang], inspection: this.inspection });
        },
        onPause: async ({ outcome, inspection }) => {
          this.scriptGaps = this.gapsAt(outcome);
          this.exit = undefined;
          const gaps = this.scriptGaps;
          this.update({
            ...this.review(build, outcome),
            inspection: await located(inspection && { ...inspection, gaps }),
          });
        },
      },
    );
    clearTimeout(this.timer);
    await keep(inspection);
    return { outcome, inspection: this.inspection };
  }

  private begin(): void {
    this.startTimer(!("pytest" in this.options.start));
    this.options.onEvent({ type: "started" });
  }

  private startTimer(isUsersLimit: boolean, secondsAgo = 0): void {
    if (this.options.seconds === undefined) return;
    const seconds = Math.max(this.options.seconds, isUsersLimit ? 0 : LEAST_SECONDS_OUTSIDE_TESTS);
    clearTimeout(this.timer);
    this.timer = setTimeout(
      () => this.giveUp(timeoutText(seconds)),
      Math.max(seconds - secondsAgo, 0) * 1000,
    );
  }

  /** Ends the process, and the run too unless pytest can go on in another. */
  private giveUp(words: string): void {
    clearTimeout(this.timer);
    if (this.pytestSteps.isResumable) this.hung.abort(words);
    else this.stopAt("time", words);
  }

  private readonly onEvent: Launch["onEvent"] = (event) => {
    const { onEvent, outputMegabytes } = this.options;
    if (event.type === "pytest-step") {
      if (!("pytest" in this.options.start)) return;
      const { entry, isResumable, begins } = event;
      this.pytestSteps.entries.push(entry);
      Object.assign(this.pytestSteps, { isResumable }, begins && { id: begins.id });
      if (!begins && isResumable) return;
      this.startTimer(!!begins?.isTest, begins?.secondsAgo);
      this.noteRunning(begins);
    } else if (event.type === "worker-crash") {
      const crash = sketchCrash({ kind: "trap", summary: event.summary, native: [], python: [] });
      this.update({ crashes: withCrash(this.report.crashes, crash) });
    } else if (event.type === "thread") this.triedThread = true;
    else if (event.type === "refusal") this.refusals.push(event);
    else if (event.type === "exit") this.exit = event;
    else if (event.type !== "stub") onEvent(event);
    if (event.type === "test") this.testGaps.note(event);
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
    const { project, triedThread, output, refusals } = this;
    const { isNative } = this.platform;
    const hints = hintsFor({
      ...{ project, outcome, crashes, triedThread, isNative, refusals },
      diagnostics: build.diagnostics,
      output: output.recent,
      readLibrary: this.options.readLibrary ?? (() => (build.ok ? build.sources : new Map())),
    });
    return { outcome, error: outcome?.kind === "returned" ? outcome.error : undefined, hints };
  }

  private update<Changes extends Partial<RunReport>>(changes: Changes): RunReport & Changes {
    const report = { ...this.report, ...changes };
    // An accepted finding may be missing only because its code did not run.
    const isComplete = !!changes.ending && !changes.inspection?.gaps?.length;
    if (changes.inspection)
      report.inspection = withAccepted(changes.inspection, this.project.settings.accepted, isComplete);
    this.report = report;
    this.options.onEvent({ type: "report", report });
    return report;
  }
}
