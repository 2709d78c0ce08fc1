import { signal } from "@preact/signals";
import { isTest, SCRIPT } from "../../base/files.ts";
import { messageOf, ProjectError } from "../../base/problem.ts";
import { hintsFor } from "../../hints/hints.ts";
import { sketchCrash } from "../../lab/crash-report.ts";
import { checkScript, type Lab, type Program } from "../../lab/lab.ts";
import type { Project } from "../../project/project.ts";
import type { Outcome } from "../../runtime/events.ts";
import type { Diagnostic } from "../../toolchain/diagnostics.ts";
import { untilAborted } from "../../workers/connection.ts";
import type { Session } from "../../workers/interpreter-bridge.ts";
import type { Builder } from "./builder.ts";
import { Repl } from "./repl.ts";
import { type Mode, OUTPUT_LIMIT, Run } from "./run.ts";
import type { Workspace } from "./workspace.ts";

/** A program that drives an embed has nobody at hand to answer `input()`. */
export type Starter = "user" | "page" | "program";

const PYTEST_ARGUMENTS = ["--tb=short", "-q"];

/** Starts runs and sees each to its end. Starting one stops the one before. */
export class Runner {
  readonly current = signal<Run | undefined>(undefined);
  readonly repl = new Repl();

  constructor(
    private readonly lab: Lab,
    private readonly workspace: Workspace,
    private readonly builder: Builder,
  ) {}

  /** Never rejects. */
  async start(mode: Mode, startedBy: Starter): Promise<Run> {
    this.current.value?.stop();
    const run = new Run(mode, this.workspace.files.value, startedBy === "page");
    this.current.value = run;
    try {
      await this.perform(run, startedBy !== "program");
    } catch (error) {
      if (!run.ended) this.fail(run, error);
    }
    if (this.current.value === run) this.lab.prepare();
    return run;
  }

  stop(): void {
    this.current.value?.stop();
    this.builder.stop();
  }

  reset(): void {
    this.current.value?.stop();
    this.current.value = undefined;
  }

  private fail(run: Run, error: unknown): void {
    const message = `${messageOf(error)}\n`;
    run.transcript.endLine();
    run.transcript.append("stderr", message);
    run.printed.stderr += message;
    run.end(run.state.value.phase === "building" ? "build-failed" : "error", "Could not run");
  }

  private async perform(run: Run, attended: boolean): Promise<void> {
    const project = this.workspace.project.value;
    run.hasProblems = project instanceof ProjectError;
    if (project instanceof ProjectError) throw project;
    if (run.mode !== "tests" && !run.hasPrompt) checkScript(project, SCRIPT);
    if (run.mode === "tests" && ![...project.files.keys()].some(isTest)) {
      throw new ProjectError("No tests to run: add a file named like test_example.py.");
    }
    this.lab.prepare();
    const variant = run.inspection ? "inspect" : "normal";
    const build = await untilAborted(this.builder.build(project, variant, run.signal), run.signal);
    run.transcript.append("compiler", build.log);
    if (!build.ok) {
      run.hasProblems = true;
      run.printed.stderr = build.log;
      this.review(run, project, build.diagnostics, undefined);
      return run.end("build-failed", "The build failed");
    }

    run.enterPhase("starting");
    const program = { project, modules: build.modules };
    const onOutcome = async (outcome: Outcome, isFinal = false) => {
      this.review(run, project, build.diagnostics, outcome);
      const report = run.inspection && (await run.session?.call((python) => python.inspection()));
      if (report) run.inspection?.update(report, { isFinal });
    };
    const outcome = await this.lab.withSession(
      program,
      {
        signal: run.signal,
        onEvent: run.onEvent,
        outputLimit: OUTPUT_LIMIT,
        input: attended ? "keyboard" : "none",
        entry: run.mode === "tests" ? { pytest: PYTEST_ARGUMENTS } : { script: SCRIPT },
        inspect: !!run.inspection,
        variables: { COLUMNS: "72" },
      },
      async (session) => {
        const last = await session.finish(await this.drive(run, project, session, onOutcome));
        await onOutcome(last, true);
        return last;
      },
    );
    await this.conclude(run, program, outcome);
  }

  private async drive(
    run: Run,
    project: Project,
    session: Session,
    onOutcome: (outcome: Outcome) => Promise<void>,
  ): Promise<Outcome> {
    run.session = session;
    run.enterPhase("running");
    if (run.mode === "tests") return session.call((python) => python.runTests(PYTEST_ARGUMENTS));
    if (project.files.has(SCRIPT)) {
      const outcome = await session.call((python) => python.runScript(SCRIPT));
      if (!run.hasPrompt || outcome.kind !== "returned") return outcome;
      await onOutcome(outcome);
    }
    return this.repl.converse(run, session, onOutcome);
  }

  private review(run: Run, project: Project, diagnostics: Diagnostic[], outcome: Outcome | undefined): void {
    run.error.value = outcome?.kind === "returned" ? outcome.error : undefined;
    run.hints.value = hintsFor({ project, diagnostics, outcome, output: run.transcript.text });
  }

  private async conclude(run: Run, { modules }: Program, outcome: Outcome): Promise<void> {
    if (outcome.kind !== "crashed") {
      return outcome.code === 0
        ? run.end("ok", "Finished")
        : run.end("error", `Ended with status ${outcome.code}`);
    }
    run.crash.value = sketchCrash(outcome.crash);
    run.end("crashed", "Crashed");
    // Finding the C++ lines takes the compiler, which may have to be downloaded or may be out of reach.
    run.isLocatingCrash.value = true;
    try {
      run.crash.value = await untilAborted(this.lab.locate(outcome.crash, modules), run.signal);
    } finally {
      run.isLocatingCrash.value = false;
    }
  }
}
