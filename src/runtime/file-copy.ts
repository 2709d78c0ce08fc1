import type { FileEvent } from "./events.ts";

/** A host's copy of a file that the user's code is writing. */
export class FileCopy {
  private buffer: Uint8Array = new Uint8Array();
  private size = 0;

  /** A view, which later parts may change. */
  get bytes(): Uint8Array {
    return this.buffer.subarray(0, this.size);
  }

  apply({ bytes, part }: Pick<FileEvent, "bytes" | "part">): void {
    if (!part) this.buffer = bytes;
    else {
      if (part.size > this.buffer.length) this.grow(part.size);
      this.buffer.set(bytes, part.at);
    }
    this.size = part?.size ?? bytes.length;
  }

  /** The buffer doubles, or a log would be copied whole for each line. */
  private grow(size: number): void {
    const larger = new Uint8Array(Math.max(size, 2 * this.buffer.length));
    larger.set(this.bytes);
    this.buffer = larger;
  }
}
