import { signal } from "@preact/signals";

export type Voice = "stdout" | "stderr" | "compiler" | "typed";

export interface Span {
  voice: Voice;
  text: string;
}

/** Whole lines. Only the last block ever changes, so a view redraws little however much is printed. */
export interface Block {
  id: number;
  spans: readonly Span[];
}

const BLOCK_LINES = 100;
const BLOCK_CHARACTERS = 8000;
const BLOCK_SPANS = 400;
const KEPT_BLOCKS = 50;
const REDRAW_MS = 50;

/** The end of what a run printed, in order. */
export class Transcript {
  readonly blocks = signal<readonly Block[]>([]);
  private closed: Block[] = [];
  private spans: Span[] = [];
  private id = 0;
  private lines = 0;
  private characters = 0;
  private timer: ReturnType<typeof setTimeout> | undefined;
  private nextRedraw = 0;

  /** Whether earlier output has been dropped. */
  get truncated(): boolean {
    return (this.blocks.value[0]?.id ?? 0) > 0;
  }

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
    // After a pause, output shows at once.
    this.timer ??= setTimeout(() => this.redraw(), Math.max(0, this.nextRedraw - performance.now()));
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

  private redraw(): void {
    this.flush();
    this.nextRedraw = performance.now() + REDRAW_MS;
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
    this.closed = [...this.closed.slice(1 - KEPT_BLOCKS), { id: this.id++, spans: this.spans }];
    this.spans = [];
    this.lines = this.characters = 0;
  }
}
