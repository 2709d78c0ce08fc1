import pLimit from "p-limit";
import { ProjectError } from "../../base/problem.ts";
import type { Lab } from "../../lab/lab.ts";
import type { Answers, Question } from "../../toolchain/analysis/analyser.ts";
import type { Workspace } from "./workspace.ts";

/** Puts the editor's questions to Clang, one at a time. Each is about the files as they are when it is asked. */
export class CppQuestions {
  private readonly inTurn = pLimit(1);
  private hasStarted = false;

  constructor(
    private readonly lab: Lab,
    private readonly workspace: Workspace,
    private readonly hasCompiler: () => Promise<boolean>,
  ) {}

  /** Gives nothing if that would take a download, if it fails, or if it is no longer wanted when its turn comes. */
  async ask<Kind extends keyof Answers>(
    question: Question<Kind>,
    isWanted: () => boolean,
  ): Promise<Answers[Kind] | undefined> {
    const project = this.workspace.project.peek();
    if (project instanceof ProjectError) return undefined;
    if (!this.hasStarted && !(await this.hasCompiler())) return undefined;
    this.hasStarted = true;
    return this.inTurn(() => (isWanted() ? this.lab.answer(project, question) : undefined)).catch(
      () => undefined,
    );
  }

  async insist<Kind extends keyof Answers>(question: Question<Kind>): Promise<Answers[Kind]> {
    const project = this.workspace.project.peek();
    if (project instanceof ProjectError) throw project;
    return this.inTurn(() => this.lab.answer(project, question));
  }
}
