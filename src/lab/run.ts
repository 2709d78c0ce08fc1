/** The one way from a project to its results. The playground, the embed and the terminal show its events. */

import { hintsFor } from "../hints/hints.ts";
import { joinInspections } from "../inspector/report/inspection.ts";
import type { Entry } from "../packages/project-imports.ts";
import { SCRIPT } from "../project/file-roles.ts";
import { missingScript, type Project } from "../project/project.ts";
import type { Outcome, RuntimeEvent } from "../runtime/events.ts";
import type { CrashedSession, InputSource } from "../runtime/interpreter.ts";
import type { Build, GoodBuild } from "../toolchain/build.ts";
import type { Variant } from "../toolchain/flags.ts";
import { untilAborted } from "../workers/connection.ts";
import type { Session } from "../workers/interpreter-bridge.ts";
import { formatCrash, locateCrash, sketchCrash, withCrash } from "./crash-report.ts";
import type { Lab } from "./lab.ts";
import { OutputTally } from "./output-tally.ts";
import type { Ending, Prompt, RunEvent, RunReport } from "./run-report.ts";

/** A REPL opens where `main.py` ends, if there is one. */
export type Start = { script: string } | { pytest: string[] } | { repl: true };

export interface RunOptions {
  start: Start;
  inspect?: boolean;
  /** By default, the lab builds it by bindlab's rules. */
  build?(variant: Variant): Promise<Build>;
  input?: InputSource;
  variables?: Record<string, string>;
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
  private triedThread = false;
  private session: Session | undefined;
  private readonly crashedSessions: CrashedSession[] = [];
  private pytestSteps = { entries: [] as string[], isResumable: false };

  constructor(
    private readonly lab: Lab,
    private readonly project: Project,
    private readonly options: RunOptions,
  ) {
    this.outputLimit = Math.round((options.outputMegabytes ?? Number.POSITIVE_INFINITY) * 1e6);
    this.signal = AbortSignal.any([this.limits.signal, options.signal ?? []].flat());
  }

  async perform(): Promise<RunResult> {
    const { lab, project, options, signal } = this;
    const { start } = options;
    if ("script" in start && !project.files.has(start.script)) throw missingScript(project, start.script);
    lab.prepare();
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
      return this.update({ ending: this.limits.signal.reason as Ending });
    } finally {
      clearTimeout(this.timer);
    }
  }

  private async runBuilt(build: GoodBuild): Promise<RunResult> {
    const { lab, signal } = this;
    for (;;) {
      const { outcome, inspection } = await this.runInterpreter(build);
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
      } else lab.prepare();
      const crash = await locateCrash(lab, outcome.crash, build.modules, { signal });
      if (!isResumable) return this.update({ crashes: withCrash(crashes, crash), ending });
      this.update({ ...known, crashes: withCrash(crashes, crash) });
      this.crashedSessions.push({ entries, crash: formatCrash(crash).trimEnd() });
      this.pytestSteps = { entries: [], isResumable: false };
    }
  }

  private runInterpreter(build: GoodBuild) {
    const { project, signal } = this;
    const { start, inspect, input, variables } = this.options;
    const entry: Entry = "repl" in start ? { script: SCRIPT } : start;
    const outputLimit = this.outputLimit - this.output.bytes;
    const options = { entry, inspect, input, variables, outputLimit, signal, onEvent: this.onEvent };
    const earlier = this.report.inspection;
    return this.lab.withSession({ project, modules: build.modules }, options, async (session) => {
      this.session = session;
      this.begin();
      const outcome = await session.finish(await this.drive(session, build));
      const inspection = await this.inspection(session);
      return {
        outcome,
        inspection: inspection && earlier ? joinInspections(earlier, inspection) : inspection,
      };
    });
  }

  private begin(): void {
    const { seconds, onEvent } = this.options;
    if (seconds !== undefined)
      this.timer ??= setTimeout(() => this.stopAt("time", `timed out after ${seconds} s`), seconds * 1000);
    onEvent({ type: "started" });
  }

  private async drive(session: Session, build: GoodBuild): Promise<Outcome> {
    const { start } = this.options;
    if ("pytest" in start)
      return session.call((python) => python.runTests(start.pytest, this.crashedSessions));
    if ("script" in start) return session.call((python) => python.runScript(start.script));
    let outcome = this.project.files.has(SCRIPT)
      ? await session.call((python) => python.runScript(SCRIPT))
      : undefined;
    while (!outcome || outcome.kind === "returned") {
      if (outcome)
        this.update({ ...this.review(build, outcome), inspection: await this.inspection(session) });
      const source = await untilAborted(this.nextEntry(session), this.signal);
      if (source === undefined) return { kind: "returned", code: 0 };
      outcome = await session.enter(source);
      if (outcome.kind === "returned" && outcome.quit) break;
    }
    return outcome;
  }

  private nextEntry(session: Session): Promise<string | undefined> {
    return new Promise((resolve) => {
      const prompt: Prompt = {
        enter: resolve,
        close: () => resolve(undefined),
        isComplete: (source) => session.call((python) => python.isComplete(source)),
        complete: (dotted) => session.call((python) => python.complete(dotted)),
      };
      this.options.onEvent({ type: "prompt", prompt });
    });
  }

  private async inspection(session: Session): Promise<RunReport["inspection"]> {
    return this.options.inspect ? session.call((python) => python.inspection()) : undefined;
  }

  private readonly onEvent = (event: RuntimeEvent): void => {
    const { onEvent, outputMegabytes } = this.options;
    if (event.type === "pytest-step") {
      this.pytestSteps.entries.push(event.entry);
      this.pytestSteps.isResumable = event.isResumable && "pytest" in this.options.start;
    } else if (event.type === "input") {
      // A failure reaches the run through the call that is waiting for this line.
      const answer = (line?: string) =>
        void this.session?.call((python) => python.answer(line)).catch(() => {});
      onEvent({ type: "input", answer });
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

  private review({ diagnostics }: Build, outcome?: Outcome): Pick<RunReport, "outcome" | "error" | "hints"> {
    const { project, triedThread, output } = this;
    const hints = hintsFor({ project, diagnostics, outcome, triedThread, output: output.recent });
    return { outcome, error: outcome?.kind === "returned" ? outcome.error : undefined, hints };
  }

  private update<Changes extends Partial<RunReport>>(changes: Changes): RunReport & Changes {
    const report = { ...this.report, ...changes };
    this.report = report;
    this.options.onEvent({ type: "report", report });
    return report;
  }
}
