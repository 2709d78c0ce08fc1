import type { FileSystem } from "./file-system.ts";
import type { Pyodide } from "./pyodide.ts";

/** Beyond this, JavaScript glue that takes pointers as signed numbers goes wrong. */
export const MEMORY_GIB = 2;
export const FILES_GIB = 1;

const MEMORY_BYTES = MEMORY_GIB * 2 ** 30;
const MOST_SPARE_GROWTH = 96 * 2 ** 20;

/** Emscripten's `resize` takes more than it is asked for, and what it takes past the limit would be used unasked. */
export function growWithinLimit(pyodide: Pyodide, size: number, resize: (size: number) => boolean): boolean {
  if (size > MEMORY_BYTES) return false;
  return size + MOST_SPARE_GROWTH <= MEMORY_BYTES ? resize(size) : !!pyodide._module.growMemory(MEMORY_BYTES);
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
  const { write, doTruncate } = system;
  let atMost = spaceInUse(system);
  const room = atMost + FILES_GIB * 2 ** 30;
  const claim = (bytes: number) => {
    if (atMost + bytes > room) atMost = spaceInUse(system);
    if (atMost + bytes > room) {
      onFull();
      throw new system.ErrnoError(pyodide.ERRNO_CODES.ENOSPC as number);
    }
    atMost += bytes;
  };
  system.write = (stream, from, at, length, position, canOwn) => {
    const { usedBytes } = stream.node;
    // A gap before what is written takes memory too.
    if (usedBytes !== undefined) claim(length + Math.max(0, (position ?? stream.position) - usedBytes));
    return write(stream, from, at, length, position, canOwn);
  };
  system.doTruncate = (stream, node, length) => {
    claim(Math.max(0, length - (node.usedBytes ?? length)));
    doTruncate(stream, node, length);
  };
}
