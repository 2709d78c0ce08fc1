import * as v from "valibot";
import { fromBase64, toBase64 } from "../base/base64.ts";
import { digestOf } from "../base/digest.ts";
import type { Files } from "../base/files.ts";
import { ProjectError } from "../base/problem.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { withoutSkipped } from "../project/file-roles.ts";
import { releasesToRecord } from "../project/pins.ts";

/** Says what an export added to the project, so that an import can take it away again. */
export const RECORD_FILE = ".bindlab-export.json";
const FORMAT = 1;

const schema = v.object({
  format: v.literal(FORMAT),
  generated: v.array(
    v.object({ path: v.string(), sha256: v.string(), original: v.optional(v.pipe(v.string(), v.base64())) }),
  ),
  /** The project's files that an import would skip, such as those in a hidden folder. */
  kept: v.array(v.string()),
  /** Those that the project would be built with, and does not name itself. */
  releases: v.optional(v.record(v.string(), v.string())),
});

export type ExportRecord = v.InferOutput<typeof schema>;

export function writeRecord(files: Files, generated: Files): Uint8Array {
  const usual = withoutSkipped(files);
  const record: ExportRecord = {
    format: FORMAT,
    generated: [...generated].map(([path, bytes]) => {
      const original = files.get(path);
      return { path, sha256: digestOf(bytes), original: original && toBase64(original) };
    }),
    kept: [...files.keys()].filter((path) => !usual.has(path)).sort(),
    releases: releasesToRecord(files),
  };
  return encodeText(`${JSON.stringify(record, null, 2)}\n`);
}

export function readRecord(bytes: Uint8Array, label: string): ExportRecord {
  const json = v.safeParse(v.pipe(v.string(), v.parseJson(), v.looseObject({})), decodeText(bytes));
  const format = json.success ? json.output.format : undefined;
  if (typeof format === "number" && format > FORMAT) {
    throw new ProjectError(
      `${label} is from a newer version of bindlab: it has format ${format}, and this one reads format ${FORMAT}.`,
    );
  }
  const record = v.safeParse(schema, json.output);
  if (!record.success) throw new ProjectError(`${label} is damaged: its ${RECORD_FILE} cannot be read.`);
  return record.output;
}

/** Git on Windows changes line ends, which is not an edit. */
const isUnedited = (bytes: Uint8Array, sha256: string): boolean =>
  digestOf(bytes) === sha256 || digestOf(encodeText(decodeText(bytes).replaceAll("\r\n", "\n"))) === sha256;

/** A generated file that was edited since is the user's, and stays. */
export function withoutGenerated(files: Files, record: ExportRecord): Files {
  const own = new Map(files);
  own.delete(RECORD_FILE);
  for (const { path, sha256, original } of new Map(
    record.generated.map((file) => [file.path, file]),
  ).values()) {
    const bytes = own.get(path);
    if (!bytes || !isUnedited(bytes, sha256)) continue;
    if (original === undefined) own.delete(path);
    else own.set(path, fromBase64(original));
  }
  return own;
}
