// Stands between a page and its interpreter. A busy interpreter has no timers, so it must send each write at
// once, and a script that prints without pause would then starve the page. This gathers them.
import type { RuntimeEvent } from "../../runtime/events.ts";
import { Outbox, RECEIPT } from "./outbox.ts";

const GATHER_MS = 16;

const outbox = new Outbox((message) => postMessage(message));
let due: number | undefined;

function flush(): void {
  outbox.flush();
  due = undefined;
}

function gather(event: RuntimeEvent): void {
  outbox.add(event);
  if (due === undefined) {
    due = performance.now() + GATHER_MS;
    setTimeout(flush, GATHER_MS);
  } else if (performance.now() > due) {
    // A flood of messages can starve timers here too.
    flush();
  }
}

addEventListener(
  "message",
  ({ ports: [interpreter] }) => {
    if (!interpreter) return;
    addEventListener("message", ({ data }) =>
      data === RECEIPT ? outbox.noteReceipt() : interpreter.postMessage(data),
    );
    interpreter.onmessage = ({ data }: MessageEvent<{ events?: RuntimeEvent[] } | null>) =>
      data?.events ? data.events.forEach(gather) : outbox.reply(data);
  },
  { once: true },
);
