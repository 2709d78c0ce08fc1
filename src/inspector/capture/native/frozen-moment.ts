import { type Ask, FrozenProcess, type Row } from "./frozen-process.ts";
import { NativeHeap } from "./heap.ts";
import { NativeMemory } from "./memory.ts";
import type { RunRecords, Site } from "./run-records.ts";
import { NativeTypes } from "./types.ts";

/** One frozen copy of a process, with the readers that the rest of the capture uses. */
export class FrozenMoment {
  readonly frozen: FrozenProcess;
  readonly memory: NativeMemory;
  readonly heap: NativeHeap;
  readonly types: NativeTypes;
  readonly facts: Row<"facts">;
  /** The blocks in which the binding libraries list all their objects. */
  readonly registries: Set<number>;

  constructor(
    ask: Ask,
    readonly records: RunRecords,
  ) {
    this.frozen = new FrozenProcess(ask);
    this.memory = new NativeMemory(this.frozen);
    this.facts = this.frozen.row("facts");
    this.registries = new Set(
      this.frozen.rows("registries").flatMap(({ pointer, tables }) => [pointer, tables]),
    );
    this.heap = new NativeHeap(this.frozen, this.registries);
    this.types = new NativeTypes(this.frozen, this.memory);
    records.update(this);
  }

  siteAt(index: number): Site {
    return this.records.siteAt(index, this);
  }
}
