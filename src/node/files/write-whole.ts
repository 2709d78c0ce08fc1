import { renameSync, writeFileSync } from "node:fs";
import { dirname } from "node:path";
import { discard, partialPath } from "./scratch.ts";

/** Whatever happens on the way, the file is the old one or the new one. A link is replaced, not followed. */
export function writeWhole(path: string, content: Uint8Array | string): void {
  const partial = partialPath(dirname(path));
  try {
    writeFileSync(partial, content);
    renameSync(partial, path);
  } finally {
    discard(partial);
  }
}
