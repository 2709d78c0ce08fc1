import { renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { discard, partialPath } from "./scratch.ts";

/** Replaces a file atomically, so that it is never left half written. A link is replaced, not followed. */
export function writeWhole(path: string, content: Uint8Array | string): void {
  const partial = partialPath(dirname(path));
  try {
    writeFileSync(partial, content);
    renameSync(partial, path);
  } finally {
    discard(partial);
  }
}
