import type { Prompt } from "../../lab/run-report.ts";
import type { Run } from "./run.ts";

const KEPT_ENTRIES = 200;

/** The prompt that follows a script. Its history outlives each interpreter. */
export class Repl {
  readonly history: string[] = [];
  private run: Run | undefined;
  private prompt: Prompt | undefined;

  open(run: Run, prompt: Prompt): void {
    this.run = run;
    this.prompt = prompt;
    run.transcript.endLine();
    run.enterPhase("prompt");
  }

  /** Gives whether the prompt was there to take it. */
  enter(source: string): boolean {
    if (this.run?.state.value.phase !== "prompt") return false;
    const entry = source.trimEnd();
    if (entry && this.history.at(-1) !== entry) this.history.push(entry);
    this.history.splice(0, this.history.length - KEPT_ENTRIES);
    this.run.enterPhase("running");
    this.run.transcript.append("typed", `>>> ${entry.replaceAll("\n", "\n... ")}\n`);
    this.prompt?.enter(source);
    return true;
  }

  close(): void {
    if (this.run?.state.value.phase !== "prompt") return;
    this.run.enterPhase("running");
    this.prompt?.close();
  }

  isComplete(source: string): Promise<boolean> {
    return this.ask((prompt) => prompt.isComplete(source), true);
  }

  complete(dotted: string): Promise<string[]> {
    return this.ask((prompt) => prompt.complete(dotted), []);
  }

  private async ask<T>(question: (prompt: Prompt) => Promise<T>, otherwise: T): Promise<T> {
    return this.run?.ended === false && this.prompt
      ? question(this.prompt).catch(() => otherwise)
      : otherwise;
  }
}
