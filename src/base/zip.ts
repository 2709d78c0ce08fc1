import { zipSync } from "fflate";
import { checkPaths, type Files } from "./files.ts";
import { checkLimits } from "./limits.ts";
import { messageOf, ProjectError } from "./problem.ts";
import { type ZipEntry, zipEntries } from "./zip-entries.ts";

// Zip stores local time, so a local date gives the same bytes in every time zone.
const FIXED_TIME = new Date(1980, 0, 2);
const UNIX = 3;
const READABLE_FILE = 0o100644 << 16;

/** The same files in the same order give the same bytes. */
export function writeZip(
  files: Iterable<readonly [string, Uint8Array]>,
  { compress = true } = {},
): Uint8Array {
  const options = { level: compress ? 6 : 0, mtime: FIXED_TIME, os: UNIX, attrs: READABLE_FILE } as const;
  return zipSync(Object.fromEntries(files), options);
}

/** The files of a wheel or an sdist, checked by name and size. `label` names the archive in errors. */
export function packageEntries(
  bytes: Uint8Array,
  label: string,
  wanted = (_path: string) => true,
): ZipEntry[] {
  const entries = zipEntries(bytes, label).filter(({ path }) => wanted(path));
  checkLimits(entries, "package", label);
  try {
    checkPaths(entries.map(({ path }) => path));
  } catch (error) {
    throw new ProjectError(`${label} cannot be unpacked. ${messageOf(error)}`);
  }
  return entries;
}

/** As pip does, this takes a symbolic link for a file that holds its target's name. */
export function readZip(bytes: Uint8Array, label: string, wanted?: (path: string) => boolean): Files {
  return new Map(packageEntries(bytes, label, wanted).map((entry) => [entry.path, entry.read()]));
}

/** For one of the SDK's own archives, whose digest is checked as a whole. It copies nothing. */
export const viewZip = (bytes: Uint8Array, label: string): Files =>
  new Map(zipEntries(bytes, label).map((entry) => [entry.path, entry.stored ?? entry.read()]));
