import { signal } from "@preact/signals";
import { pictureTypeOf } from "../../base/picture.ts";
import type { FileEvent } from "../../runtime/events.ts";
import { FileCopy } from "../../runtime/file-copy.ts";

export type Voice = "stdout" | "stderr" | "compiler" | "typed";

export interface Span {
  voice: Voice;
  text: string;
}

export interface WrittenFile {
  path: string;
  bytes: Uint8Array;
}

/** Whole lines, or one picture. Only the last block ever changes, so a view redraws little however much is printed. */
export interface Block {
  id: number;
  spans: readonly Span[];
  picture?: { file: WrittenFile; type: string };
}

const BLOCK_LINES = 100;
const BLOCK_CHARACTERS = 8000;
const BLOCK_SPANS = 400;
const KEPT_BLOCKS = 50;
const REDRAW_MS = 50;
// A loop may rewrite one picture faster than a page can draw it.
const PICTURE_REDRAW_MS = 200;
// A larger one would stall the page, and is offered as a download.
const LARGEST_PICTURE_BYTES = 8e6;

/** The end of what a run printed, and all of its pictures, in order. */
export class Transcript {
  readonly blocks = signal<readonly Block[]>([]);
  /** Those that are not shown as pictures. */
  readonly files = signal<readonly WrittenFile[]>([]);
  /** Whether earlier output has been dropped. */
  truncated = false;
  private closed: Block[] = [];
  private readonly copies = new Map<string, FileCopy>();
  private hasNewPicture = false;
  private spans: Span[] = [];
  private id = 0;
  private lines = 0;
  private characters = 0;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private nextRedraw = 0;

  get text(): string {
    return [...this.closed.flatMap(({ spans }) => spans), ...this.spans].map(({ text }) => text).join("");
  }

  append(voice: Voice, text: string): void {
    for (let at = 0; at < text.length; ) {
      const piece = text.slice(at, at + BLOCK_CHARACTERS);
      const line = piece.slice(0, piece.indexOf("\n") + 1 || undefined);
      this.appendLine(voice, line);
      at += line.length;
    }
    this.redrawSoon();
  }

  /** A picture is drawn once it arrives whole, and until then can only be downloaded. */
  addFile(event: Omit<FileEvent, "type">): void {
    const { path, formerPath = path, part } = event;
    const copy = this.copies.get(formerPath) ?? new FileCopy();
    copy.apply(event);
    const file = { path, bytes: copy.bytes };
    const type = !part && file.bytes.length <= LARGEST_PICTURE_BYTES ? pictureTypeOf(file.bytes) : undefined;
    const place = this.files.value.findIndex((other) => other.path === path);
    for (const each of [formerPath, path]) this.removeFile(each);
    this.copies.set(path, copy);
    if (type) {
      if (this.spans.length > 0) this.closeBlock();
      this.closed.push({ id: this.id++, spans: [], picture: { file, type } });
      this.hasNewPicture = true;
    } else {
      // A file that grows keeps its place in the list, so that its button stays under the pointer.
      this.files.value = this.files.value.toSpliced(place < 0 ? this.files.value.length : place, 0, file);
    }
  }

  removeFile(path: string): void {
    this.copies.delete(path);
    this.closed = this.closed.filter(({ picture }) => picture?.file.path !== path);
    this.files.value = this.files.value.filter((file) => file.path !== path);
    this.redrawSoon();
  }

  /** Makes sure that what comes next starts a line. */
  endLine(): void {
    const last = this.spans.at(-1);
    if (last && !last.text.endsWith("\n")) this.append(last.voice, "\n");
  }

  flush(): void {
    clearTimeout(this.timer);
    this.timer = undefined;
    const open = this.spans.length > 0 ? [{ id: this.id, spans: [...this.spans] }] : [];
    this.blocks.value = [...this.closed, ...open];
  }

  /** After a pause, output shows at once. */
  private redrawSoon(): void {
    this.timer ??= setTimeout(() => this.redraw(), Math.max(0, this.nextRedraw - performance.now()));
  }

  private redraw(): void {
    this.flush();
    this.nextRedraw = performance.now() + (this.hasNewPicture ? PICTURE_REDRAW_MS : REDRAW_MS);
    this.hasNewPicture = false;
  }

  private appendLine(voice: Voice, text: string): void {
    const last = this.spans.at(-1);
    if (last?.voice === voice) this.spans[this.spans.length - 1] = { voice, text: last.text + text };
    else this.spans.push({ voice, text });
    const endsLine = text.endsWith("\n");
    this.lines += Number(endsLine);
    this.characters += text.length;
    const fullness = Math.max(
      this.lines / BLOCK_LINES,
      this.characters / BLOCK_CHARACTERS,
      this.spans.length / BLOCK_SPANS,
    );
    // A line is broken only if it is far too long.
    if (fullness < (endsLine ? 1 : 2)) return;
    this.closeBlock();
  }

  private closeBlock(): void {
    this.closed.push({ id: this.id++, spans: this.spans });
    // Each picture ends a block early, so it adds room for one.
    const texts = this.closed.filter(({ picture }) => !picture);
    const dropped = texts.slice(0, -KEPT_BLOCKS - (this.closed.length - texts.length));
    this.closed = this.closed.filter((block) => !dropped.includes(block));
    this.truncated ||= dropped.length > 0;
    this.spans = [];
    this.lines = this.characters = 0;
  }
}
