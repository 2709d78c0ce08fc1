/**
 * Hands the page what the user's code writes, as it is written. Stop ends the worker without warning, and a busy
 * worker has no timers, so whatever was held back for later would be lost.
 */

import { pictureTypeOf } from "../base/picture.ts";
import { encodeText } from "../base/text.ts";
import type { FileEvent, RuntimeEvent } from "./events.ts";
import { FileBudget, MOST_FILES, MOST_FILES_MB } from "./file-budget.ts";
import type { FileNode, FileSystem, Stream } from "./file-system.ts";
import type { Pyodide } from "./pyodide.ts";

// Caches, and what a package installs for itself.
const NOT_A_RESULT = /\/(\.[^/]+|__pycache__)\/|^\/(lib|usr|dev|proc)\//;
const WRITE_FLAGS = 3;

/** The version of a file that the page has. */
interface Sent {
  path: string;
  /** How many of its first bytes are still the file's. */
  valid: number;
  isPicture: boolean;
}

const isWriting = (stream: Stream | null): stream is Stream =>
  !!stream && stream.node.usedBytes !== undefined && (stream.flags & WRITE_FLAGS) !== 0;

const contentOf = ({ contents, usedBytes }: FileNode): Uint8Array =>
  contents ? new Uint8Array(contents.buffer, contents.byteOffset, usedBytes) : new Uint8Array();

export class WrittenFiles {
  private readonly system: FileSystem;
  private readonly budget = new FileBudget();
  /** Those that have changed since they were last sent whole. */
  private readonly changed = new Set<FileNode>();
  private readonly sent = new Map<FileNode, Sent>();
  private hasRefused = false;
  private isWatching = false;

  constructor(
    pyodide: Pyodide,
    private readonly emit: (event: RuntimeEvent) => void,
  ) {
    this.system = pyodide.FS as unknown as FileSystem;
    this.followContents();
    this.followNames();
  }

  /** Notes what is written from now on. bindlab itself writes between the runs of the user's code. */
  watch(): void {
    this.isWatching = true;
  }

  /** Sends whole all that has changed, which shows a picture that was never closed. */
  settle(): void {
    this.isWatching = false;
    for (const { node } of this.system.streams.filter(isWriting))
      if (!this.sent.has(node)) this.changed.add(node);
    for (const node of this.changed) this.sendFile(node);
    this.changed.clear();
  }

  /** Gives whether there was room for it. A picture that has no file is sent by this alone. */
  send(file: Omit<FileEvent, "type">): boolean {
    const { path, bytes, formerPath, part } = file;
    const hasRoom = this.budget.take(path, part?.size ?? bytes.length, formerPath);
    if (hasRoom) this.emit({ type: "file", ...file, bytes: bytes.slice() });
    else if (!this.hasRefused) {
      this.hasRefused = true;
      const limit = `A run shows at most ${MOST_FILES} files and pictures, of ${MOST_FILES_MB} MB together`;
      const text = `bindlab: ${path} is not shown, and nor is any other that does not fit. ${limit}.\n`;
      this.emit({ type: "output", stream: "stderr", bytes: encodeText(text) });
    }
    return hasRoom;
  }

  private followContents(): void {
    const { system } = this;
    const { write, msync, doTruncate, close } = system;
    system.write = (stream, from, at, length, position, canOwn) => {
      const count = write(stream, from, at, length, position, canOwn);
      this.noteWritten(stream, position ?? stream.position - count, count);
      return count;
    };
    system.msync = (stream, from, position, length, flags) => {
      const status = msync(stream, from, position, length, flags);
      this.noteWritten(stream, position, length);
      return status;
    };
    system.doTruncate = (stream, node, length) => {
      doTruncate(stream, node, length);
      const sent = this.sent.get(node);
      if (!sent) return;
      sent.valid = Math.min(sent.valid, length);
      this.changed.add(node);
    };
    system.close = (stream) => {
      close(stream);
      if (this.isWatching && isWriting(stream)) this.sendClosed(stream.node);
    };
  }

  private followNames(): void {
    const { system } = this;
    const { rename, unlink } = system;
    const nodeAt = (path: string) => system.analyzePath(path, true).object;
    system.unlink = (path) => {
      const node = nodeAt(path);
      unlink(path);
      if (node) this.forget(node);
    };
    system.rename = (from, to) => {
      const [moved, replaced] = [nodeAt(from), nodeAt(to)];
      rename(from, to);
      if (!moved || moved === replaced) return;
      if (replaced) this.forget(replaced);
      const isFolder = moved.usedBytes === undefined;
      for (const node of isFolder ? new Set([...this.sent.keys(), ...this.changed]) : [moved]) {
        const sent = this.sent.get(node);
        if (sent ? sent.path !== this.pathOf(node) : this.changed.has(node)) this.sendClosed(node);
      }
    };
  }

  private noteWritten(stream: Stream, at: number, length: number): void {
    if (!this.isWatching || !isWriting(stream)) return;
    const { node } = stream;
    const sent = this.sent.get(node);
    this.changed.add(node);
    // The page keeps the last complete version of a picture until the next one is closed.
    if (sent?.isPicture) sent.valid = 0;
    else this.sendFile(node, { at, length });
  }

  private sendClosed(node: FileNode): void {
    const content = contentOf(node);
    const isPicture = !!pictureTypeOf(content);
    this.changed.add(node);
    this.sendFile(node, isPicture ? undefined : { at: content.length, length: 0 });
  }

  /** Nothing for a file that has been deleted. */
  private pathOf(node: FileNode): string | undefined {
    const path = this.system.getPath(node);
    return this.system.analyzePath(path).object === node ? path : undefined;
  }

  /** Sends the whole file, or else the `written` range with whatever more the page lacks. */
  private sendFile(node: FileNode, written?: { at: number; length: number }): void {
    const path = this.pathOf(node);
    const content = contentOf(node);
    const size = content.length;
    const { valid = 0, path: formerPath } = this.sent.get(node) ?? {};
    const at = Math.min(valid, written?.at ?? 0);
    const end = written && valid === size ? written.at + written.length : size;
    const change = { formerPath, bytes: content.subarray(at, end), part: written && { at, size } };
    if (path && !NOT_A_RESULT.test(path) && this.send({ path, ...change })) {
      this.sent.set(node, { path, valid: size, isPicture: !written && !!pictureTypeOf(content) });
      if (!written) this.changed.delete(node);
    } else this.withdraw(node);
  }

  private forget(node: FileNode): void {
    this.changed.delete(node);
    this.withdraw(node);
  }

  /** A picture stays in the output, since a script may draw it in a temporary file. */
  private withdraw(node: FileNode): void {
    const sent = this.sent.get(node);
    this.sent.delete(node);
    if (!sent || sent.isPicture) return;
    this.budget.release(sent.path);
    this.emit({ type: "file-removed", path: sent.path });
  }
}
