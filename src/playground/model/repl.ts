import type { Prompt } from "../../lab/run-report.ts";
import type { Run } from "./run.ts";
import { joinEntries, TypeAhead, type Typed } from "./type-ahead.ts";

const KEPT_ENTRIES = 200;

/** Gives what the user types to the prompt that follows a script, or to `input()`. Its history outlives each interpreter. */
export class Repl {
  readonly history: string[] = [];
  readonly typed = new TypeAhead();
  /** The prompt's editor sets this, to take back a block that needs more lines. */
  onUnfinished: (block: string) => void = () => {};
  private run: Run | undefined;
  private prompt: Prompt | undefined;
  /** The prompt that is being asked whether the waiting entries are complete. */
  private asked: Prompt | undefined;

  /** Call it as each run starts. */
  follow(run: Run): void {
    this.run = run;
    run.state.subscribe(() => {
      if (run.ended) this.remember(this.typed.setAside());
      else this.advance(run);
    });
  }

  open(run: Run, prompt: Prompt): void {
    this.prompt = prompt;
    run.transcript.endLine();
    run.enterPhase("prompt");
  }

  /** The entries wait their turn if Python is busy. */
  enter(...entries: Typed[]): void {
    this.typed.add(...entries);
    if (this.run) this.advance(this.run);
  }

  async complete(dotted: string): Promise<string[]> {
    const prompt = this.run?.state.value.phase === "prompt" ? this.prompt : undefined;
    return (await prompt?.complete(dotted).catch(() => [])) ?? [];
  }

  private advance(run: Run): void {
    const { phase } = run.state.value;
    const { typed, prompt } = this;
    const isWaiting = typed.waiting.value.length > 0;
    if (phase === "input" && isWaiting) run.answer(typed.takeLine());
    else if (run.hasPrompt) typed.moveDraft(phase === "input" ? "input" : "prompt");
    if (phase === "prompt" && isWaiting && prompt && this.asked !== prompt) void this.runNext(run, prompt);
  }

  /** Runs the fewest waiting entries that are a complete statement. Only Python can tell how many those are. */
  private async runNext(run: Run, prompt: Prompt): Promise<void> {
    const { typed } = this;
    const entries: string[] = [];
    this.asked = prompt;
    let isComplete = false;
    while (!isComplete && entries.length < typed.waiting.value.length) {
      const entry = typed.waiting.value[entries.length];
      if (entry !== undefined) entries.push(entry);
      // The end of input also ends a block.
      isComplete = entry === undefined || (await prompt.isComplete(joinEntries(entries)).catch(() => true));
      if (run.ended) return;
    }
    this.asked = undefined;
    typed.drop(Math.max(1, entries.length));
    const source = joinEntries(entries);
    if (!isComplete) return this.onUnfinished(source);
    run.enterPhase("running");
    if (entries.length === 0) return prompt.close();
    this.remember(source.trimEnd());
    run.transcript.append("typed", `>>> ${source.trimEnd().replaceAll("\n", "\n... ")}\n`);
    prompt.enter(source);
  }

  private remember(entry: string): void {
    if (entry && this.history.at(-1) !== entry) this.history.push(entry);
    this.history.splice(0, this.history.length - KEPT_ENTRIES);
  }
}
