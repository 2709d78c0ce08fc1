import type { RunEvent } from "../lab/run-report.ts";
import { showSupply } from "../node/supply-messages.ts";
import type { Stream } from "../runtime/events.ts";
import { createMailbox, deliver, MAILBOX_CAPACITY } from "../runtime/mailbox.ts";
import { report } from "./report.ts";

const NEWLINE = 10;

/** Connects an interpreter's streams to this process's. */
export class Terminal {
  readonly input = createMailbox();
  private chunks: AsyncIterator<Buffer> | undefined;
  private unread: Uint8Array = new Uint8Array();
  private errorLineIsOpen = false;
  private readonly showSupply = showSupply();

  /** `onlyStream` takes all that the user's code prints. */
  constructor(private readonly onlyStream?: Stream) {}

  readonly onEvent = (event: RunEvent): void => {
    this.showSupply(event);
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
    if (this.unread.length === 0) {
      this.chunks ??= process.stdin[Symbol.asyncIterator]();
      const next = await this.chunks.next().catch(() => undefined);
      this.unread = next?.value ?? new Uint8Array();
    }
    deliver(this.input, this.unread.subarray(0, MAILBOX_CAPACITY));
    this.unread = this.unread.subarray(MAILBOX_CAPACITY);
  }
}
