import { concatBytes } from "@noble/hashes/utils.js";
import type { RuntimeEvent } from "../../runtime/events.ts";
import { FileChanges } from "./file-changes.ts";
import { BYTES_PER_VALUE, sizeOf } from "./size-of.ts";

/** What the page answers to each batch of events that it has dealt with. */
export const RECEIPT = "bindlab receipt";

// Together these bound how much work can be waiting for the page at once.
export const BATCH_BYTES = 32_768;
export const BATCH_EVENTS = 1000;
export const UNANSWERED_BATCHES = 4;

/** Stands for all the changes to one file until its batch is sent. */
interface ChangedFile {
  type: "changed-file";
  path: string;
}

type Run = (RuntimeEvent | ChangedFile)[];

/** Each run is one event, or consecutive writes to one stream. */
interface Batch {
  runs: Run[];
  bytes: number;
  /** The memory that it takes while it waits. */
  held: number;
}

// An event and its array.
const HELD_PER_EVENT = 8 * BYTES_PER_VALUE;

function joined(run: Run, files: FileChanges): RuntimeEvent | undefined {
  const [first] = run;
  if (first?.type === "changed-file") return files.take(first.path);
  if (first?.type !== "output") return first;
  return {
    ...first,
    bytes: concatBytes(...run.flatMap((event) => (event.type === "output" ? [event.bytes] : []))),
  };
}

/** An interpreter's messages on their way to the page: in order, in small batches, and no faster than it takes them. */
export class Outbox {
  private readonly waiting: (Batch | { reply: unknown })[] = [];
  private readonly files = new FileChanges();
  private unanswered = 0;
  private isHeldBack = false;
  waitingBytes = 0;

  constructor(private readonly send: (message: unknown) => void) {}

  add(event: RuntimeEvent): void {
    if (event.type === "file" || event.type === "file-removed")
      for (const path of this.files.add(event)) this.addAlone({ type: "changed-file", path });
    else if (event.type === "output") this.addOutput(event);
    else this.addAlone(event);
  }

  private addAlone(event: Run[number]): void {
    const batch = this.openBatch();
    batch.runs.push([event]);
    this.count(batch, sizeOf(event));
  }

  private addOutput(event: Extract<RuntimeEvent, { type: "output" }>): void {
    for (let at = 0; at < event.bytes.length; ) {
      const batch = this.openBatch();
      const piece = { ...event, bytes: event.bytes.subarray(at, at + BATCH_BYTES - batch.bytes) };
      const run = batch.runs.at(-1);
      if (run?.[0]?.type === "output" && run[0].stream === event.stream) run.push(piece);
      else batch.runs.push([piece]);
      this.count(batch, piece.bytes.length);
      at += piece.bytes.length;
    }
  }

  /** The answer to a call follows all that was written before it, and waits for nothing else. */
  reply(message: unknown): void {
    this.waiting.push({ reply: message });
    this.flush();
  }

  noteReceipt(): void {
    this.unanswered--;
    if (this.isHeldBack) this.flush();
  }

  flush(): void {
    for (let [next] = this.waiting; next; [next] = this.waiting) {
      if ("reply" in next) this.send(next.reply);
      else if (this.unanswered >= UNANSWERED_BATCHES) break;
      else {
        this.unanswered++;
        this.waitingBytes -= next.held;
        this.send({ events: next.runs.flatMap((run) => joined(run, this.files) ?? []) });
      }
      this.waiting.shift();
    }
    this.isHeldBack = this.waiting.length > 0;
  }

  private count(batch: Batch, bytes: number): void {
    batch.bytes += bytes;
    batch.held += bytes + HELD_PER_EVENT;
    this.waitingBytes += bytes + HELD_PER_EVENT;
  }

  private openBatch(): Batch {
    const last = this.waiting.at(-1);
    if (last && "runs" in last && last.bytes < BATCH_BYTES && last.runs.length < BATCH_EVENTS) return last;
    const batch = { runs: [], bytes: 0, held: 0 };
    this.waiting.push(batch);
    return batch;
  }
}
