import { computed, signal } from "@preact/signals";
import { messageOf } from "../../base/problem.ts";

export interface Message {
  text: string;
  isError?: boolean;
  action?: { label: string; perform(): unknown };
}

const SHOWN = 3;
const FADE_MS = 5000;

/** Short notices. One that reports an error or offers an action stays until it is dismissed. */
export class Messages {
  private readonly all = signal<readonly Message[]>([]);
  /** Earlier ones wait their turn, since an Undo may hold the only copy of something. */
  readonly shown = computed(() => this.all.value.slice(-SHOWN));

  show(message: Message): void {
    this.all.value = [
      ...this.all.value.filter(({ text, action }) => action || text !== message.text),
      message,
    ];
    if (!message.isError && !message.action) setTimeout(() => this.dismiss(message), FADE_MS);
  }

  dismiss(message: Message): void {
    this.all.value = this.all.value.filter((other) => other !== message);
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
