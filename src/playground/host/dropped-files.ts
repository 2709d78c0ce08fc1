import type { Files } from "../../base/files.ts";
import { checkLimits, LIMITS, tooBig, tooMany } from "../../base/limits.ts";
import { ProjectError } from "../../base/problem.ts";
import { isSkippedFolder, withoutSkipped } from "../../project/file-roles.ts";
import { isLooseZip } from "../model/incoming.ts";

const LABEL = "What you added";

/** One folder may have any name, even one that a project would skip. */
function withoutSkippedInside(found: Map<string, File>): Map<string, File> {
  const top = /^[^/]+\//.exec([...found.keys()][0] ?? "")?.[0];
  if (!top || ![...found.keys()].every((path) => path.startsWith(top))) return withoutSkipped(found);
  const inside = withoutSkipped(new Map([...found].map(([path, file]) => [path.slice(top.length), file])));
  return new Map([...inside].map(([path, file]) => [top + path, file]));
}

/** Reads nothing until all is known to be within the limits. */
async function read(found: Map<string, File>): Promise<Files> {
  const wanted = [...withoutSkippedInside(found)];
  const sizes = wanted.map(([path, { size }]) => ({ path, size }));
  // Much of a zip may be left out, so its own limits wait until it is opened.
  const zip = sizes.length === 1 ? sizes.find(({ path }) => isLooseZip(path)) : undefined;
  if (!zip) checkLimits(sizes, "project", LABEL);
  else if (zip.size > LIMITS.package.bytes) throw tooBig(zip.path, LIMITS.package.bytes);
  const bytesOf = async ([path, file]: [string, File]) => {
    const buffer = await file.arrayBuffer().catch(() => {
      throw new ProjectError(`${path} cannot be read. It may have been moved or changed just now.`);
    });
    return [path, new Uint8Array(buffer)] as const;
  };
  return new Map(await Promise.all(wanted.map(bytesOf)));
}

/** From a file input, of files or of a folder. */
export const readPicked = (picked: readonly File[]): Promise<Files> =>
  read(new Map(picked.map((file) => [file.webkitRelativePath || file.name, file])));

async function entriesOf(folder: FileSystemDirectoryEntry): Promise<FileSystemEntry[]> {
  const reader = folder.createReader();
  const all: FileSystemEntry[] = [];
  for (;;) {
    // Entries come a hundred at a time.
    const some = await new Promise<FileSystemEntry[]>((resolve, reject) =>
      reader.readEntries(resolve, reject),
    );
    if (some.length === 0) return all;
    all.push(...some);
  }
}

async function collect(tops: FileSystemEntry[]): Promise<Map<string, File>> {
  const files = new Map<string, File>();
  const pending = [...tops];
  for (const entry of pending) {
    if (entry.isFile) {
      const file = await new Promise<File>((resolve, reject) =>
        (entry as FileSystemFileEntry).file(resolve, reject),
      );
      files.set(entry.fullPath.slice(1), file);
      continue;
    }
    const children = await entriesOf(entry as FileSystemDirectoryEntry);
    const holds = (name: string) => children.some((child) => child.name === name);
    if (!tops.includes(entry) && isSkippedFolder(entry.name, holds)) continue;
    for (const child of children) pending.push(child);
    // Folders count too, so that a home folder dropped by mistake is not walked to its end.
    if (pending.length > 2 * LIMITS.project.files) throw tooMany(LABEL, LIMITS.project.files);
  }
  return files;
}

/** Must be called during the drop event, after which the browser empties `transfer`. */
export async function readDropped(transfer: DataTransfer): Promise<Files> {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  return entries.some((entry) => entry.isDirectory)
    ? read(await collect(entries))
    : readPicked([...transfer.files]);
}
