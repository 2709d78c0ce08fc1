import type { Stream } from "../runtime/events.ts";

const RECENT = 200_000;

/** How much a run has printed, and the end of it, which the hints read. */
export class OutputTally {
  bytes = 0;
  recent = "";
  private readonly decoders = { stdout: new TextDecoder(), stderr: new TextDecoder() };

  add(stream: Stream, bytes: Uint8Array): void {
    this.bytes += bytes.length;
    this.note(this.decoders[stream].decode(bytes.subarray(-RECENT), { stream: true }));
  }

  /** For text that the user sees and the run did not print. */
  note(text: string): void {
    this.recent += text;
    if (this.recent.length > 2 * RECENT) this.recent = this.recent.slice(-RECENT);
  }
}
