import type { Pyodide } from "./pyodide.ts";

/** Beyond this, JavaScript glue that takes pointers as signed numbers goes wrong. */
export const MEMORY_GIB = 2;
export const FILES_GIB = 1;

interface FileNode {
  usedBytes?: number;
  name_next?: FileNode;
}

/** The parts of Emscripten's file system that its types leave out. */
interface FileSystem {
  nameTable: (FileNode | undefined)[];
  streams: ({ node: FileNode } | null)[];
  write(stream: { node: FileNode }, from: Uint8Array, at: number, length: number, ...rest: unknown[]): number;
  ErrnoError: new (code: number) => Error;
}

function spaceInUse({ nameTable, streams }: FileSystem): number {
  // A temporary file is open and has no name.
  const nodes = new Set(streams.map((stream) => stream?.node));
  for (const first of nameTable) for (let node = first; node; node = node.name_next) nodes.add(node);
  return [...nodes].reduce((sum, node) => sum + (node?.usedBytes ?? 0), 0);
}

/** Files are kept outside the interpreter's memory, so its limit misses them. This makes the disk fill up. */
export function limitFiles(pyodide: Pyodide, onFull: () => void): void {
  const system = pyodide.FS as unknown as FileSystem;
  const { write } = system;
  let atMost = spaceInUse(system);
  const room = atMost + FILES_GIB * 2 ** 30;
  system.write = (stream, from, at, length, ...rest) => {
    if (stream.node.usedBytes !== undefined) {
      if (atMost + length > room) atMost = spaceInUse(system);
      if (atMost + length > room) {
        onFull();
        throw new system.ErrnoError(pyodide.ERRNO_CODES.ENOSPC as number);
      }
      atMost += length;
    }
    return write(stream, from, at, length, ...rest);
  };
}
