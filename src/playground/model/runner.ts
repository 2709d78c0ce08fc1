import { computed, signal } from "@preact/signals";
import { ProjectError } from "../../base/problem.ts";
import type { Lab } from "../../lab/lab.ts";
import type { Start } from "../../lab/platform.ts";
import { runProject } from "../../lab/run.ts";
import type { RunEvent } from "../../lab/run-report.ts";
import { isTest, SCRIPT } from "../../project/file-roles.ts";
import type { Builder } from "./builder.ts";
import { editedSince } from "./edited-since.ts";
import { Repl } from "./repl.ts";
import { type Mode, Run } from "./run.ts";
import type { Workspace } from "./workspace.ts";

/** A program that drives an embed has nobody at hand to answer `input()`. */
export type Starter = "user" | "page" | "program";

const OUTPUT_MEGABYTES = 16;

function startOf({ isOfTests, hasPrompt }: Run): Start {
  if (isOfTests) return { pytest: ["--tb=short", "-q"] };
  return hasPrompt ? { repl: true } : { script: SCRIPT };
}

/** Starts runs of the open project. Starting one stops the one before. */
export class Runner {
  readonly current = signal<Run | undefined>(undefined);
  /** The files that the current run depends on, and that are no longer as it found them. */
  readonly edited = computed(() => {
    const { value: run } = this.current;
    return run ? editedSince(run, this.workspace.files.value) : [];
  });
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
    this.repl.follow(run);
    this.current.value = run;
    await this.perform(run, startedBy !== "program").catch((error) => run.fail(error));
    run.isUnderWay.value = false;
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
    this.repl.typed.unread.value = "";
  }

  private async perform(run: Run, attended: boolean): Promise<void> {
    const project = this.workspace.project.value;
    run.hasProblems = project instanceof ProjectError;
    if (project instanceof ProjectError) throw project;
    if (run.isOfTests && ![...project.files.keys()].some(isTest)) {
      throw new ProjectError("No tests to run: add a file named like test_example.py.");
    }
    await runProject(this.lab, project, {
      start: startOf(run),
      inspect: !!run.inspection,
      steps: !run.isOfTests,
      showsFiles: !run.isOfTests,
      build: (variant) => this.builder.build(project, variant, run.signal),
      input: attended ? "keyboard" : "none",
      variables: { COLUMNS: "72" },
      outputMegabytes: OUTPUT_MEGABYTES,
      signal: run.signal,
      onEvent: (event: RunEvent) =>
        event.type === "prompt" ? this.repl.open(run, event.prompt) : run.show(event),
    });
  }
}
