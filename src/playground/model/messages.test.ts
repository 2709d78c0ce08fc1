import { expect, test } from "vitest";
import { Messages } from "./messages.ts";

test("no Undo is dropped to make room, or for having the same text", () => {
  const messages = new Messages();
  const undone: number[] = [];
  for (const index of [1, 2, 3, 4, 5]) {
    messages.show({
      text: "Replaced main.py.",
      action: { label: "Undo", perform: () => undone.push(index) },
    });
  }
  expect(messages.shown.value).toHaveLength(3);
  for (let last = messages.shown.value.at(-1); last; last = messages.shown.value.at(-1)) {
    last.action?.perform();
    messages.dismiss(last);
  }
  expect(undone).toEqual([5, 4, 3, 2, 1]);
});
