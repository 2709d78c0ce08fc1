import { randomInt } from "node:crypto";
import { mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";

export interface Options {
  repeat: number;
  runs: number;
  site?: string;
}

/** Rows that share their set-up. */
export interface Group {
  rows: string[];
  measure(bench: Bench): Promise<void>;
}

/** A number for an edit, so that no cache has seen it. */
export const salt = (): number => randomInt(1e8, 1e9);

/** What was asked for, and what the group under way has to clean up. */
export class Bench {
  private readonly undo: (() => unknown)[] = [];

  constructor(
    private readonly wanted: string[],
    readonly options: Options,
  ) {}

  wants(row: string): boolean {
    return this.wanted.includes(row);
  }

  /** Each side once a round, in an order that reverses, so that all meet the same load. */
  async interleave<T extends Record<string, unknown>>(
    sides: { [K in keyof T]: () => Promise<T[K]> | T[K] },
  ): Promise<{ [K in keyof T]: T[K][] }> {
    const names: (keyof T)[] = Object.keys(sides);
    const samples = {} as Record<keyof T, unknown[]>;
    for (let round = 0; round < this.options.repeat; round++) {
      for (const name of round % 2 === 0 ? names : names.toReversed()) {
        samples[name] = [...(samples[name] ?? []), await sides[name]()];
      }
    }
    return samples as { [K in keyof T]: T[K][] };
  }

  defer(action: () => unknown): void {
    this.undo.push(action);
  }

  temporaryFolder(): string {
    const folder = mkdtempSync(join(tmpdir(), "bindlab-bench-"));
    this.defer(() => rmSync(folder, { recursive: true, force: true, maxRetries: 3 }));
    return folder;
  }

  async cleanUp(): Promise<void> {
    for (const action of this.undo.splice(0).reverse()) await action();
  }
}
