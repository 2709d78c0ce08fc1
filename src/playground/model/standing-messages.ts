import { effect, untracked } from "@preact/signals";
import type { Message, Messages } from "./messages.ts";
import type { Workspace } from "./workspace.ts";

/** For an action that would be wrong in any project but the open one. */
export function showUntilLeft(messages: Messages, { generation }: Workspace, message: Message): void {
  const opened = generation.peek();
  showWhile(messages, () => (generation.value === opened ? [message] : []));
}

/** Shows the messages that `current` gives, and takes them back whenever a signal that it has read changes. */
export function showWhile(messages: Messages, current: () => Message[]): void {
  effect(() => {
    const shown = current();
    untracked(() => shown.forEach((message) => void messages.show(message)));
    return () => untracked(() => shown.forEach((message) => void messages.dismiss(message)));
  });
}
