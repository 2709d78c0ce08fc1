// Stands between a page and its interpreter, whose messages the project's code can forge, and checks each one.
// A busy interpreter has no timers, so it must send each write at once, and a script that prints without pause
// would then starve the page. This gathers them.
import { Checkpoint } from "./checkpoint.ts";
import { onFirstPort } from "./first-port.ts";
import { Outbox, RECEIPT } from "./outbox.ts";

const GATHER_MS = 16;

function relay(page: MessagePort, interpreter: MessagePort): void {
  const outbox = new Outbox((message) => page.postMessage(message));
  const checkpoint = new Checkpoint(outbox);
  let due: number | undefined;

  function flush(): void {
    outbox.flush();
    due = undefined;
  }

  page.onmessage = ({ data }) => {
    if (data === RECEIPT) return outbox.noteReceipt();
    checkpoint.expectReplyTo(data);
    interpreter.postMessage(data);
  };
  // A message that cannot be read comes with no data, and is refused like any other nonsense.
  interpreter.onmessage = interpreter.onmessageerror = ({ data }) => {
    if (!checkpoint.admit(data)) return interpreter.close();
    if (due === undefined) {
      due = performance.now() + GATHER_MS;
      setTimeout(flush, GATHER_MS);
    } else if (performance.now() > due) {
      // A flood of messages can starve timers here too.
      flush();
    }
  };
}

onFirstPort(globalThis, (page) => {
  onFirstPort(page, (interpreter) => relay(page, interpreter));
  page.start();
});
