/** A reader's edits, as they are kept while the reader is on another page. */

import * as v from "valibot";
import { digestOf } from "../base/digest.ts";
import { type Files, sameBytes } from "../base/files.ts";
import { decodeFile, encodeFile } from "../base/text.ts";
import { isBroughtWheel } from "../project/wheels.ts";

const schema = v.pipe(
  v.string(),
  v.parseJson(),
  v.array(v.object({ path: v.string(), originalDigest: v.string(), text: v.string() })),
);

/** An embed cannot add a file, and its library is the site's, so only changed texts count. It is empty if there are none. */
export function writeEdits(original: Files, files: Files): string {
  const edits = [...original].flatMap(([path, before]) => {
    const bytes = files.get(path);
    return bytes && !isBroughtWheel(path) && !sameBytes(bytes, before)
      ? { path, originalDigest: digestOf(before), text: decodeFile(path, bytes) }
      : [];
  });
  return edits.length > 0 ? JSON.stringify(edits) : "";
}

/** Gives nothing if these are edits to another project. */
export function withReadersEdits(original: Files, written: unknown): Files | undefined {
  const parsed = v.safeParse(schema, written);
  if (!parsed.success) return undefined;
  const files = new Map(original);
  for (const { path, originalDigest, text } of parsed.output) {
    const before = original.get(path);
    if (!before || digestOf(before) !== originalDigest) return undefined;
    files.set(path, encodeFile(path, text));
  }
  return files;
}
