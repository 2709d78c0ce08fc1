import { ProjectError } from "./problem.ts";

export const MIB = 1024 * 1024;

/** The most that is taken in, once unpacked. docs/limits.md states these. */
export const LIMITS = {
  /** A folder, a drop or an imported zip. */
  project: { bytes: 512 * MIB, files: 50_000 },
  link: { bytes: 64 * MIB, files: 5000 },
  /** A wheel or an sdist. */
  package: { bytes: 1024 * MIB, files: 100_000 },
  fileBytes: 256 * MIB,
  depth: 32,
  pathLength: 1024,
  modules: 1000,
  /** With what is never unpacked, such as `.git`. */
  zipEntries: 250_000,
};

type Kind = "project" | "link" | "package";

export interface Sized {
  path: string;
  size: number;
}

const counted = (count: number): string => String(count).replace(/\B(?=(\d{3})+$)/g, ",");
const quoted = (path: string): string => JSON.stringify(path.length > 80 ? `${path.slice(0, 80)}…` : path);

export const tooBig = (label: string, bytes: number, detail = ""): ProjectError =>
  new ProjectError(`${label} is too big: the limit is ${counted(bytes / MIB)} MiB${detail}.`);

export const tooMany = (label: string, count: number, what = "files"): ProjectError =>
  new ProjectError(`${label} has too many ${what}: the limit is ${counted(count)}.`);

export function checkPathLimits(path: string, label: string): void {
  const { depth, pathLength } = LIMITS;
  if (path.length > pathLength) {
    throw new ProjectError(
      `${label} has too long a path, ${quoted(path)}: the limit is ${counted(pathLength)} characters.`,
    );
  }
  if (path.split("/").length > depth) {
    throw new ProjectError(
      `${label} has folders nested too deeply, in ${quoted(path)}: the limit is ${depth} levels.`,
    );
  }
}

/** Gives a function to call with each file before it is read, which throws at the first that passes a limit. */
export function tally(kind: Kind, label: string): (file: Sized) => void {
  const most = LIMITS[kind];
  let [files, bytes] = [0, 0];
  return ({ path, size }) => {
    checkPathLimits(path, label);
    if (size > LIMITS.fileBytes)
      throw tooBig(label, LIMITS.fileBytes, ` for one file, and ${quoted(path)} is larger`);
    if (++files > most.files) throw tooMany(label, most.files);
    bytes += size;
    if (bytes > most.bytes) throw tooBig(label, most.bytes, ` unpacked, and ${quoted(path)} passes it`);
  };
}

export function checkLimits(files: readonly Sized[], kind: Kind, label: string): void {
  files.forEach(tally(kind, label));
}

export const sizesOf = (files: ReadonlyMap<string, Uint8Array>): Sized[] =>
  Array.from(files, ([path, bytes]) => ({ path, size: bytes.length }));
