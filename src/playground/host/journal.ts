import { fromBase64, toBase64 } from "../../base/base64.ts";
import { type Changes, type Entry, type Store, WORKSPACE_FORMAT } from "../model/persist.ts";

const PREFIX = "bindlab unfinished ";

type Written = { entry: Entry; changes: [path: string, base64: string | null][] };

async function replay(store: Store, key: string): Promise<void> {
  const writes: Written[] = JSON.parse(localStorage.getItem(key) ?? "[]");
  if (writes.some(({ entry }) => entry.format > WORKSPACE_FORMAT)) return;
  for (const { entry, changes } of writes) {
    const stored = (await store.list()).find(({ id }) => id === entry.id);
    if (stored && (stored.modified > entry.modified || stored.format > entry.format)) continue;
    await store.write(
      entry,
      new Map(changes.map(([path, text]) => [path, text === null ? undefined : fromBase64(text)])),
    );
  }
  localStorage.removeItem(key);
}

async function replayAll(store: Store): Promise<void> {
  const oldestFirst = Object.keys(localStorage)
    .filter((name) => name.startsWith(PREFIX))
    .sort();
  // One that fails waits for the next page, and does not hold up the others.
  for (const key of oldestFirst) await replay(store, key).catch(() => {});
}

/**
 * A browser may drop a transaction that is under way when its page goes. Such writes are put in
 * `localStorage`, which is synchronous, and the next page to open finishes them.
 */
export async function withJournal(store: Store): Promise<Store> {
  // Where storage is denied or full, there is nothing more to try.
  await replayAll(store).catch(() => {});
  const pending = new Set<{ entry: Entry; changes: Changes }>();
  addEventListener("pagehide", () => {
    if (pending.size === 0) return;
    const written = [...pending].map(
      ({ entry, changes }): Written => ({
        entry,
        changes: [...changes].map(([path, bytes]) => [path, bytes ? toBase64(bytes) : null]),
      }),
    );
    try {
      localStorage.setItem(PREFIX + Date.now(), JSON.stringify(written));
    } catch {
      // The transaction itself may still get through.
    }
  });
  return {
    ...store,
    write(entry, changes) {
      const write = { entry, changes };
      pending.add(write);
      return store.write(entry, changes).finally(() => pending.delete(write));
    },
  };
}
