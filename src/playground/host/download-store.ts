import { type DBSchema, type IDBPDatabase, openDB } from "idb";
import type { Cache } from "../../base/host.ts";
import { sitePath } from "./site.ts";

const KEPT_OBJECTS = 600;

interface Schema extends DBSchema {
  assets: { key: string; value: Blob | ArrayBuffer };
  objects: { key: string; value: { bytes: Uint8Array; written: number }; indexes: { written: number } };
}

let opening: Promise<IDBPDatabase<Schema>> | undefined;

function forget(): void {
  opening = undefined;
}

/** All of this can be made again, so storage that is denied or full only makes things slower. */
async function attempt<T>(action: (database: IDBPDatabase<Schema>) => Promise<T>): Promise<T | undefined> {
  try {
    // One for each site, so that two on one origin do not prune each other's files.
    opening ??= openDB<Schema>(`bindlab downloads ${sitePath()}`, 1, {
      upgrade(database) {
        database.createObjectStore("assets");
        database.createObjectStore("objects").createIndex("written", "written");
      },
      // The browser has cleared the site's storage, or another page wants to.
      terminated: forget,
      blocking(_current, _wanted, { target }) {
        (target as IDBDatabase).close();
        forget();
      },
    });
    opening.catch(forget);
    return await action(await opening);
  } catch {
    return undefined;
  }
}

export const assetStore = {
  /** Read whole, so that a blob whose file is gone counts as missing. */
  get: (digest: string) =>
    attempt(async (database) => {
      const stored = await database.get("assets", digest);
      return stored instanceof Blob ? stored.arrayBuffer() : stored;
    }),
  digests: () => attempt((database) => database.getAllKeys("assets")),
  /** A blob is stored without holding up the page, but some private windows take only buffers. */
  put: async (digest: string, blob: Blob) =>
    (await attempt((database) => database.put("assets", blob, digest))) ??
    attempt(async (database) => database.put("assets", await blob.arrayBuffer(), digest)),
};

export function pruneDownloads(wanted: ReadonlySet<string>): Promise<void> {
  return attempt(async (database) => {
    for (const digest of await database.getAllKeys("assets")) {
      if (!wanted.has(digest)) await database.delete("assets", digest);
    }
    const oldestFirst = await database.getAllKeysFromIndex("objects", "written");
    for (const key of oldestFirst.slice(0, -KEPT_OBJECTS)) await database.delete("objects", key);
  });
}

/** Falls back on this page's memory, so that a build is incremental even without storage. */
export function createObjectCache(): Cache {
  const unstored = new Map<string, Uint8Array>();
  return {
    get: async (key) =>
      unstored.get(key) ?? (await attempt((database) => database.get("objects", key)))?.bytes,
    async put(key, bytes) {
      unstored.delete(key);
      if (await attempt((database) => database.put("objects", { bytes, written: Date.now() }, key))) return;
      unstored.set(key, bytes);
      for (const old of [...unstored.keys()].slice(0, -KEPT_OBJECTS)) unstored.delete(old);
    },
  };
}
