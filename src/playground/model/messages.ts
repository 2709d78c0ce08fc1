import { signal } from "@preact/signals";
import { messageOf } from "../../project/problem.ts";

export interface Message {
  text: string;
  isError?: boolean;
  action?: { label: string; perform(): void };
}

const SHOWN = 3;
const FADE_MS = 5000;

/** Short notices. One that reports an error or offers an action stays until it is dismissed. */
export class Messages {
  readonly shown = signal<readonly Message[]>([]);

  show(message: Message): void {
    this.shown.value = [...this.shown.value.filter(({ text }) => text !== message.text), message].slice(
      -SHOWN,
    );
    if (!message.isError && !message.action) setTimeout(() => this.dismiss(message), FADE_MS);
  }

  dismiss(message: Message): void {
    this.shown.value = this.shown.value.filter((other) => other !== message);
  }

  /** Runs something that the user asked for, and tells them if it fails. Gives whether it worked. */
  async attempt(action: () => unknown): Promise<boolean> {
    try {
      await action();
      return true;
    } catch (error) {
      if ((error as Error).name !== "AbortError") this.show({ text: messageOf(error), isError: true });
      return false;
    }
  }
}
