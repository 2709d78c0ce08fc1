import { type DBSchema, type IDBPDatabase, openDB } from "idb";
import type { Files } from "../../base/files.ts";
import { ProjectError } from "../../base/problem.ts";
import type { Pins } from "../../project/releases.ts";

export const WORKSPACE_FORMAT = 1;

export interface Entry {
  id: string;
  format: number;
  name: string;
  /** Milliseconds since 1970. */
  modified: number;
  /** The built-in releases when it was last saved. Earlier entries have none. */
  releases?: Pins;
  /** The folders that the user made, which may hold no file. */
  folders?: readonly string[];
  /** The path of the site where it began. All the sites on one origin share their workspaces. */
  site?: string;
  /** The lesson of that site which it began as. */
  lesson?: string;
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

const NEWER =
  "Your workspaces were saved by a newer bindlab, and are left as they are. Reload to get the newest.";

function refusing(error: Error): Store {
  const refuse = (reason: Error) => () => Promise.reject(reason);
  const denied = { list: async () => [], read: refuse(error), write: refuse(error), remove: async () => {} };
  if (error.name !== "VersionError") return denied;
  const newer = refuse(new ProjectError(NEWER));
  return {
    ...denied,
    list: newer,
    read: newer,
    write: refuse(new Error("a newer bindlab uses its storage")),
  };
}

/**
 * Where storage is denied, the store is empty and its writes fail with the reason. `onLoss` is called when the
 * browser clears the database, or another page deletes or upgrades it. The next use then opens what is there.
 */
export function openStore(onLoss: () => void): Store {
  let opening: Promise<Store> | undefined;
  function lose(): void {
    opening = undefined;
    onLoss();
  }
  async function connect(): Promise<Store> {
    const database = await openDB<Schema>("bindlab", 1, {
      upgrade(database) {
        database.createObjectStore("workspaces", { keyPath: "id" });
        database.createObjectStore("files", { keyPath: ["workspace", "path"] });
      },
      terminated: lose,
      blocking() {
        database.close();
        lose();
      },
    });
    return storeOver(database);
  }
  function current(): Promise<Store> {
    // While Chromium clears a site's storage, it also closes a connection that is being opened.
    opening ??= connect()
      .catch(connect)
      .catch((error: Error) => {
        opening = undefined;
        return refusing(error);
      });
    return opening;
  }
  return {
    list: async () => (await current()).list(),
    read: async (id) => (await current()).read(id),
    write: async (entry, changes) => (await current()).write(entry, changes),
    remove: async (id) => (await current()).remove(id),
  };
}
