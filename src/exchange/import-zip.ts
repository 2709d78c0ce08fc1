import { baseName, checkPath, checkPaths, type Files, isWithin } from "../base/files.ts";
import { checkLimits } from "../base/limits.ts";
import { ProjectError } from "../base/problem.ts";
import { type ZipEntry, zipEntries } from "../base/zip-entries.ts";
import { withLinksFollowed } from "../base/zip-links.ts";
import { isSkippedFile, isSkippedFolder, withoutSkipped } from "../project/file-roles.ts";
import { asArrived } from "./arrival.ts";
import { RECORD_FILE, readRecord } from "./export-record.ts";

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
  checkLimits(entries, "project", label);
  const followed = withLinksFollowed(entries, label);
  const paths = new Set(followed.map(({ path }) => path));
  if (paths.size < followed.length) throw new ProjectError(`${label} holds two files with the same path.`);
  checkPaths(paths);
  return new Map(followed.map((entry) => [entry.path, entry.read()]));
}

/** `label` names the archive in errors. What a project skips is never unpacked, so its size does not count. */
export function importZip(bytes: Uint8Array, label: string): Files {
  // macOS keeps a folder's icon in a file whose name ends in a carriage return.
  const all = zipEntries(bytes, label).filter(({ path }) => !path.endsWith("Icon\r"));
  for (const { path } of all) checkPath(path);

  const wrapper = wrapperOf(all);
  const entries = all
    .filter(({ path }) => path.startsWith(wrapper))
    .map((entry) => ({ ...entry, path: entry.path.slice(wrapper.length) }));
  const recordEntries = entries.filter(({ path }) => path === RECORD_FILE);
  const recordBytes = read(recordEntries, label).get(RECORD_FILE);
  const record = recordBytes && readRecord(recordBytes, label);

  const isSkippedLink = ({ path, isLink }: ZipEntry) =>
    isLink && isSkippedFolder(baseName(path), () => false);
  const usual = withoutSkipped(
    new Map(entries.filter((entry) => !isSkippedLink(entry)).map((entry) => [entry.path, entry])),
  );
  const kept = new Set(record?.kept);
  const files = read(
    entries.filter(({ path }) => usual.has(path) || kept.has(path)),
    label,
  );
  if (files.size === 0) throw new ProjectError(`${label} holds no project files.`);
  return asArrived(files, record);
}
