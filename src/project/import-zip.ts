import { RECORD_FILE, readRecord, withoutGenerated } from "./export-record.ts";
import { baseName, checkPaths, type Files, isSkippedFile, isWithin, withoutSkipped } from "./files.ts";
import { ProjectError } from "./problem.ts";
import { checkPathLimits, tooBig, UNPACKED_LIMITS } from "./unpack.ts";
import { type ZipEntry, zipEntries } from "./zip-entries.ts";

/** The one folder that holds everything, with its slash. A Python package needs its folder, so it keeps it. */
function wrapperOf(entries: ZipEntry[]): string {
  const paths = entries
    .map(({ path }) => path)
    .filter((path) => !isWithin(path, "__MACOSX") && !isSkippedFile(baseName(path)));
  const top = paths[0]?.slice(0, paths[0].indexOf("/") + 1) ?? "";
  if (!paths.every((path) => path.startsWith(top))) return "";
  const isPackage = /^\w+\/$/.test(top) && paths.includes(`${top}__init__.py`);
  return isPackage && !paths.includes(top + RECORD_FILE) ? "" : top;
}

function read(entries: ZipEntry[], label: string): Files {
  if (entries.reduce((total, { size }) => total + size, 0) > UNPACKED_LIMITS.bytes) throw tooBig(label);
  const files = new Map(entries.map((entry) => [entry.path, entry.read()]));
  if (files.size < entries.length) throw new ProjectError(`${label} holds two files with the same path.`);
  return files;
}

/** `label` names the archive in errors. What a project skips is never unpacked, so its size does not count. */
export function importZip(bytes: Uint8Array, label: string): Files {
  // macOS keeps a folder's icon in a file whose name ends in a carriage return.
  const all = zipEntries(bytes, label).filter(({ path }) => !path.endsWith("Icon\r"));
  // One by one, and before anything else, because the work on a path grows with the square of its depth.
  for (const { path } of all) checkPathLimits([path], label);
  checkPaths(all.map(({ path }) => path));

  const wrapper = wrapperOf(all);
  const entries = all
    .filter(({ path }) => path.startsWith(wrapper))
    .map((entry) => ({ ...entry, path: entry.path.slice(wrapper.length) }));
  const recordEntries = entries.filter(({ path }) => path === RECORD_FILE);
  const recordBytes = read(recordEntries, label).get(RECORD_FILE);
  const record = recordBytes && readRecord(recordBytes, label);

  const usual = withoutSkipped(new Map(entries.map(({ path }) => [path, new Uint8Array()])));
  const kept = new Set(record?.kept);
  const wanted = entries.filter(({ path }) => usual.has(path) || kept.has(path));
  if (wanted.length === 0) throw new ProjectError(`${label} holds no project files.`);
  const paths = wanted.map(({ path }) => path);
  checkPathLimits(paths, label);
  checkPaths(paths);
  const files = read(wanted, label);
  return record ? withoutGenerated(files, record) : files;
}
