import type { RunEvent } from "../lab/run-report.ts";
import { packageProgressListener } from "../node/terminal/supply-messages.ts";
import type { Stream } from "../runtime/events.ts";
import { createMailbox, deliver, MAILBOX_CAPACITY } from "../runtime/mailbox.ts";
import { report } from "./report.ts";

const NEWLINE = 10;

/** Standard input outlasts a run under `--watch`, so a read that an aborted run began goes to the next one. */
const stdin: {
  chunks?: AsyncIterator<Buffer>;
  reading?: Promise<void>;
  unread: Uint8Array;
  reader?: Terminal;
} = {
  unread: new Uint8Array(),
};

async function readChunk(): Promise<void> {
  stdin.chunks ??= process.stdin[Symbol.asyncIterator]();
  const next = await stdin.chunks.next().catch(() => undefined);
  stdin.unread = next?.value ?? new Uint8Array();
  stdin.reading = undefined;
}

/** Connects an interpreter's streams to this process's. */
export class Terminal {
  readonly input = createMailbox();
  private errorLineIsOpen = false;
  private readonly packageProgressListener = packageProgressListener();

  /** `onlyStream` takes all that the user's code prints. */
  constructor(private readonly onlyStream?: Stream) {
    stdin.reader = this;
  }

  readonly onEvent = (event: RunEvent): void => {
    this.packageProgressListener(event);
    if (event.type === "input") void this.feed();
    if (event.type === "test")
      report({ type: "test", result: { id: event.id, status: event.status, details: event.details } });
    if (event.type !== "output") return;
    const stream = this.onlyStream ?? event.stream;
    process[stream].write(event.bytes);
    if (stream === "stderr") this.errorLineIsOpen = event.bytes.at(-1) !== NEWLINE;
  };

  /** nanobind's leak report ends without a newline, and what follows it should start on its own line. */
  endLine(): void {
    if (this.errorLineIsOpen) process.stderr.write("\n");
    this.errorLineIsOpen = false;
  }

  private async feed(): Promise<void> {
    if (stdin.unread.length === 0) {
      stdin.reading ??= readChunk();
      await stdin.reading;
    }
    if (stdin.reader !== this) return;
    deliver(this.input, stdin.unread.subarray(0, MAILBOX_CAPACITY));
    stdin.unread = stdin.unread.subarray(MAILBOX_CAPACITY);
  }
}
