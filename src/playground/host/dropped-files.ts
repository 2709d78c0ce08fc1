import { type Files, isSkippedFolder } from "../../project/files.ts";

const bytesOf = async (file: File): Promise<Uint8Array> => new Uint8Array(await file.arrayBuffer());

/** From a file input, of files or of a folder. */
export async function readPicked(picked: readonly File[]): Promise<Files> {
  return new Map(
    await Promise.all(
      picked.map(async (file) => [file.webkitRelativePath || file.name, await bytesOf(file)] as const),
    ),
  );
}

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

async function collect(
  entry: FileSystemEntry,
  files: Map<string, Uint8Array>,
  isTop: boolean,
): Promise<void> {
  if (entry.isFile) {
    const file = await new Promise<File>((resolve, reject) =>
      (entry as FileSystemFileEntry).file(resolve, reject),
    );
    files.set(entry.fullPath.slice(1), await bytesOf(file));
    return;
  }
  const children = await entriesOf(entry as FileSystemDirectoryEntry);
  if (!isTop && isSkippedFolder(entry.name, (name) => children.some((child) => child.name === name))) return;
  for (const child of children) await collect(child, files, false);
}

/** Must be called during the drop event, after which the browser empties `transfer`. */
export async function readDropped(transfer: DataTransfer): Promise<Files> {
  const entries = [...transfer.items].flatMap((item) => item.webkitGetAsEntry() ?? []);
  if (!entries.some((entry) => entry.isDirectory)) return readPicked([...transfer.files]);
  const files = new Map<string, Uint8Array>();
  for (const entry of entries) await collect(entry, files, true);
  return files;
}
