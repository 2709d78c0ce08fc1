import { encodeText } from "../base/text.ts";
import { DownloadMeter } from "../node/download-meter.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import { createMailbox, deliver, MAILBOX_CAPACITY } from "../runtime/mailbox.ts";
import { report } from "./report.ts";

const NEWLINE = 10;
const RECENT = 100_000;

/** Connects an interpreter's streams to this process's. */
export class Terminal {
  readonly input = createMailbox();
  private chunks: AsyncIterator<Buffer> | undefined;
  private unread: Uint8Array = new Uint8Array();
  private errorLineIsOpen = false;
  private readonly meter = new DownloadMeter();
  private readonly decoder = new TextDecoder();
  /** The end of what was printed, on both streams. */
  recentOutput = "";

  readonly onEvent = (event: RuntimeEvent): void => {
    if (event.type === "input") void this.feed();
    if (event.type === "test")
      report({ type: "test", result: { id: event.id, status: event.status, details: event.details } });
    if (event.type === "download") this.meter.update(event);
    if (event.type === "warning") {
      this.onEvent({
        type: "output",
        stream: "stderr",
        bytes: encodeText(`bindlab: warning: ${event.message}\n`),
      });
    }
    if (event.type !== "output") return;
    process[event.stream].write(event.bytes);
    this.recentOutput += this.decoder.decode(event.bytes.subarray(-RECENT), { stream: true });
    if (this.recentOutput.length > 2 * RECENT) this.recentOutput = this.recentOutput.slice(-RECENT);
    if (event.stream === "stderr") this.errorLineIsOpen = event.bytes.at(-1) !== NEWLINE;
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
