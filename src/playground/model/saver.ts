import { signal } from "@preact/signals";
import { type Files, sameBytes } from "../../base/files.ts";
import { messageOf } from "../../base/problem.ts";
import type { Changes, Entry, Store } from "./persist.ts";

interface Unsaved {
  entry: Entry;
  files: Files;
  /** Paths that storage may still have, though the workspace does not. */
  stale: string[];
  reason: string;
}

export function changesBetween(before: Files, after: Files): Changes {
  const paths = [...new Set([...before.keys(), ...after.keys()])];
  return new Map(
    paths
      .filter((path) => !sameBytes(before.get(path), after.get(path)))
      .map((path) => [path, after.get(path)]),
  );
}

// Browsers give this error no message, or one that speaks of quotas.
const reasonOf = (error: unknown): string =>
  (error as Error | null)?.name === "QuotaExceededError"
    ? "its storage is full"
    : messageOf(error) || String(error);

/** Writes only what changed. What storage refuses is kept for this tab's life, and each edit tries again. */
export class Saver {
  readonly unsaved = signal<ReadonlyMap<string, Unsaved>>(new Map());
  readonly pending = signal(0);
  private readonly newest = new Map<string, { entry: Entry; files: Files }>();

  constructor(private readonly store: Store) {}

  /** Never rejects. */
  async save(entry: Entry, before: Files, files: Files): Promise<void> {
    const { id } = entry;
    const version = { entry, files };
    const failed = this.unsaved.value.get(id);
    // After a failure, what storage holds is uncertain, so all is written.
    const everything = failed && [...failed.stale.map((path) => [path, undefined] as const), ...files];
    const changes: Changes = new Map([...changesBetween(before, files), ...(everything ?? [])]);
    this.newest.set(id, version);
    this.pending.value++;
    try {
      await this.store.write(entry, changes);
      if (failed && this.newest.get(id) === version) this.forget(id);
    } catch (error) {
      const stale = [...new Set([...(this.unsaved.value.get(id)?.stale ?? []), ...changes.keys()])];
      const record = {
        ...(this.newest.get(id) ?? version),
        stale,
        reason: reasonOf(error),
      };
      this.unsaved.value = new Map(this.unsaved.value).set(id, record);
    } finally {
      if (--this.pending.value === 0) this.newest.clear();
    }
  }

  forget(id: string): void {
    this.unsaved.value = new Map([...this.unsaved.value].filter(([other]) => other !== id));
  }
}
