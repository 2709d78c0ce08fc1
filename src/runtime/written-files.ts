/** Hands the page what the user's code writes: a picture as it is closed, and any other file once that code returns. */

import { pictureTypeOf } from "../base/picture.ts";
import { encodeText } from "../base/text.ts";
import type { RuntimeEvent } from "./events.ts";
import { FileBudget, MOST_FILES, MOST_FILES_MB } from "./file-budget.ts";
import type { Pyodide } from "./pyodide.ts";

// Caches, and what a package installs for itself.
const NOT_A_RESULT = /\/(\.[^/]+|__pycache__)\/|^\/(lib|usr|dev|proc)\//;
// A loop may rewrite one picture faster than a page can draw it.
const REDRAW_MS = 200;
const WRITE_FLAGS = 3;

interface FileNode {
  mode: number;
  contents: Uint8Array | null;
  usedBytes?: number;
}

interface Stream {
  node: FileNode;
  flags: number;
}

/** The parts of Emscripten's file system that its types leave out. */
interface FileSystem {
  streams: (Stream | null)[];
  close(stream: Stream): void;
  getPath(node: FileNode): string;
  analyzePath(path: string): { object: FileNode | null };
}

const isWriting = (stream: Stream | null): stream is Stream =>
  !!stream && stream.node.usedBytes !== undefined && (stream.flags & WRITE_FLAGS) !== 0;

const contentOf = ({ contents, usedBytes }: FileNode): Uint8Array =>
  contents ? new Uint8Array(contents.buffer, contents.byteOffset, usedBytes) : new Uint8Array();

export class WrittenFiles {
  private readonly system: FileSystem;
  private readonly budget = new FileBudget();
  private readonly changed = new Set<FileNode>();
  private readonly sent = new Map<FileNode, { path: string; size: number; time: number }>();
  private hasRefused = false;
  private isWatching = false;

  constructor(
    pyodide: Pyodide,
    private readonly emit: (event: RuntimeEvent) => void,
  ) {
    this.system = pyodide.FS as unknown as FileSystem;
    const { close } = this.system;
    this.system.close = (stream) => {
      close(stream);
      if (this.isWatching && isWriting(stream)) this.noteClosed(stream.node);
    };
  }

  /** Notes what is written from now on. bindlab itself writes between the runs of the user's code. */
  watch(): void {
    this.isWatching = true;
  }

  /** Sends all that has not been sent as it now is. */
  settle(): void {
    this.isWatching = false;
    for (const { node } of this.system.streams.filter(isWriting))
      if (!this.sent.has(node) || contentOf(node).length !== this.sent.get(node)?.size)
        this.changed.add(node);
    for (const [node, { path }] of this.sent) if (this.pathOf(node) !== path) this.changed.add(node);
    for (const node of this.changed) this.sendFile(node);
  }

  /** For a picture that has no file. */
  send(path: string, bytes: Uint8Array, formerPath?: string): boolean {
    const hasRoom = this.budget.take(path, bytes.length, formerPath);
    if (hasRoom) this.emit({ type: "file", path, bytes: bytes.slice(), formerPath });
    else if (!this.hasRefused) {
      this.hasRefused = true;
      const limit = `A run shows at most ${MOST_FILES} files and pictures, of ${MOST_FILES_MB} MB together`;
      const text = `bindlab: ${path} is not shown, and nor is any other that does not fit. ${limit}.\n`;
      this.emit({ type: "output", stream: "stderr", bytes: encodeText(text) });
    }
    return hasRoom;
  }

  private noteClosed(node: FileNode): void {
    this.changed.add(node);
    const isDue = performance.now() - (this.sent.get(node)?.time ?? -REDRAW_MS) >= REDRAW_MS;
    if (isDue && pictureTypeOf(contentOf(node))) this.sendFile(node);
  }

  /** Nothing for a file that has been deleted. */
  private pathOf(node: FileNode): string | undefined {
    const path = this.system.getPath(node);
    return this.system.analyzePath(path).object === node ? path : undefined;
  }

  private sendFile(node: FileNode): void {
    this.changed.delete(node);
    const path = this.pathOf(node);
    if (!path || NOT_A_RESULT.test(path)) return;
    const bytes = contentOf(node);
    if (this.send(path, bytes, this.sent.get(node)?.path))
      this.sent.set(node, { path, size: bytes.length, time: performance.now() });
  }
}
