/** Reads the lines that the agents of one run add to their shared file. `native/agent/events.h` writes them. */

import { closeSync, openSync, readSync } from "node:fs";
import { StringDecoder } from "node:string_decoder";

export interface AgentEvent {
  process: number;
  /**
   * `bound` follows the first import of an extension, and `forked` the first bound call in a child of fork. `idle`
   * answers a request for a copy where there is nothing to copy. `unseen` is a command that the agent cannot enter.
   * `cancelled` is for a test that failed when it was repeated. `stacks` has the signal that asks for all the threads'
   * stacks, a `report` describes some threads in JSON, and a `limit` has cut a check short.
   */
  type:
    | "started"
    | "refused"
    | "bound"
    | "forked"
    | "frozen"
    | "idle"
    | "failed"
    | "unseen"
    | "cancelled"
    | "stacks"
    | "report"
    | "limit"
    | "ended";
  detail: string;
}

export class EventFile {
  private readonly file: number;
  private readonly decoder = new StringDecoder();
  private readonly chunk = Buffer.alloc(65_536);
  private unfinished = "";

  constructor(path: string) {
    this.file = openSync(path, "w+");
  }

  /** The events since the last call. */
  read(): AgentEvent[] {
    const { chunk } = this;
    for (let count = readSync(this.file, chunk); count > 0; count = readSync(this.file, chunk))
      this.unfinished += this.decoder.write(chunk.subarray(0, count));
    const lines = this.unfinished.split("\n");
    this.unfinished = lines.pop() ?? "";
    return lines.map((line) => {
      const [, process, type, detail = ""] = /^(\d+) (\w+) (.*)$/s.exec(line) ?? [];
      return { process: Number(process), type: type as AgentEvent["type"], detail };
    });
  }

  close(): void {
    closeSync(this.file);
  }
}
