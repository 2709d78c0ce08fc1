import { effect, untracked } from "@preact/signals";
import type { Message, Messages } from "./messages.ts";

/** Shows the messages that `current` gives, and takes them back whenever a signal that it has read changes. */
export function showWhile(messages: Messages, current: () => Message[]): void {
  effect(() => {
    const shown = current();
    untracked(() => shown.forEach((message) => void messages.show(message)));
    return () => untracked(() => shown.forEach((message) => void messages.dismiss(message)));
  });
}
