import type { Outcome } from "../../runtime/events.ts";
import { untilAborted } from "../../workers/connection.ts";
import type { Session } from "../../workers/interpreter-bridge.ts";
import type { Run } from "./run.ts";

const KEPT_ENTRIES = 200;

/** The prompt that follows a script. Its history outlives each interpreter. */
export class Repl {
  readonly history: string[] = [];
  private run: Run | undefined;
  private submit: ((source: string | undefined) => void) | undefined;

  /** Takes entries until the user closes the prompt or the interpreter ends. */
  async converse(
    run: Run,
    session: Session,
    onOutcome: (outcome: Outcome) => Promise<void>,
  ): Promise<Outcome> {
    this.run = run;
    for (;;) {
      const entry = new Promise<string | undefined>((resolve) => {
        this.submit = resolve;
      });
      run.transcript.endLine();
      run.enterPhase("prompt");
      const source = await untilAborted(entry, run.signal);
      run.enterPhase("running");
      if (source === undefined) return { kind: "returned", code: 0 };
      run.transcript.append("typed", `>>> ${source.trimEnd().replaceAll("\n", "\n... ")}\n`);
      const outcome = await session.enter(source);
      if (outcome.kind !== "returned" || outcome.quit) return outcome;
      await onOutcome(outcome);
    }
  }

  /** Gives whether the prompt was there to take it. */
  enter(source: string): boolean {
    if (this.run?.state.value.phase !== "prompt") return false;
    const entry = source.trimEnd();
    if (entry && this.history.at(-1) !== entry) this.history.push(entry);
    this.history.splice(0, this.history.length - KEPT_ENTRIES);
    this.run.enterPhase("running");
    this.submit?.(source);
    return true;
  }

  close(): void {
    this.submit?.(undefined);
  }

  isComplete(source: string): Promise<boolean> {
    return this.ask((session) => session.call((python) => python.isComplete(source)), true);
  }

  complete(dotted: string): Promise<string[]> {
    return this.ask((session) => session.call((python) => python.complete(dotted)), []);
  }

  private async ask<T>(question: (session: Session) => Promise<T>, otherwise: T): Promise<T> {
    const session = this.run?.ended === false ? this.run.session : undefined;
    return session ? question(session).catch(() => otherwise) : otherwise;
  }
}
