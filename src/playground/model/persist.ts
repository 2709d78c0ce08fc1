import { type DBSchema, type IDBPDatabase, openDB } from "idb";
import type { Files } from "../../project/files.ts";

export const WORKSPACE_FORMAT = 1;

export interface Entry {
  id: string;
  format: number;
  name: string;
  /** Milliseconds since 1970. */
  modified: number;
}

/** New contents by path. Nothing means that the file is gone. */
export type Changes = ReadonlyMap<string, Uint8Array | undefined>;

export interface Store {
  list(): Promise<Entry[]>;
  read(id: string): Promise<Files>;
  write(entry: Entry, changes: Changes): Promise<void>;
  remove(id: string): Promise<void>;
}

interface Schema extends DBSchema {
  workspaces: { key: string; value: Entry };
  files: { key: [string, string]; value: { workspace: string; path: string; bytes: Uint8Array } };
}

const STORES = ["workspaces", "files"] as const;
// An array sorts after every string.
const filesOf = (id: string) => IDBKeyRange.bound([id], [id, []]);

function storeOver(database: IDBPDatabase<Schema>): Store {
  return {
    list: () => database.getAll("workspaces"),
    read: async (id) =>
      new Map((await database.getAll("files", filesOf(id))).map(({ path, bytes }) => [path, bytes])),
    // Reads nothing and commits at once, so the write needs nothing more from a tab that closes right after.
    async write(entry, changes) {
      const transaction = database.transaction(STORES, "readwrite");
      const files = transaction.objectStore("files");
      const requests = [...changes].map(([path, bytes]) =>
        bytes ? files.put({ workspace: entry.id, path, bytes }) : files.delete([entry.id, path]),
      );
      const named = transaction.objectStore("workspaces").put(entry);
      transaction.commit();
      await Promise.all([transaction.done, named, ...requests]);
    },
    async remove(id) {
      const transaction = database.transaction(STORES, "readwrite");
      await Promise.all([
        transaction.objectStore("files").delete(filesOf(id)),
        transaction.objectStore("workspaces").delete(id),
        transaction.done,
      ]);
    },
  };
}

/** Where storage is denied, gives a store that is empty and whose writes fail with the reason. */
export async function openStore(): Promise<Store> {
  try {
    return storeOver(
      await openDB<Schema>("bindlab", 1, {
        upgrade(database) {
          database.createObjectStore("workspaces", { keyPath: "id" });
          database.createObjectStore("files", { keyPath: ["workspace", "path"] });
        },
      }),
    );
  } catch (error) {
    const refuse = () => Promise.reject(error);
    return { list: async () => [], read: refuse, write: refuse, remove: async () => {} };
  }
}
