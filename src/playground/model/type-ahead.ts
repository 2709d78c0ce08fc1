import { batch, signal } from "@preact/signals";

/** What one press of Enter sent, which has several lines after a paste. Nothing means the end of input. */
export type Typed = string | undefined;

const OPENS_BLOCK =
  /^\s*(async|case|class|def|elif|else|except|finally|for|if|match|try|while|with)\b.*:\s*(#.*)?$/;
const NEXT_CLAUSE = /^(elif|else|except|finally)\b/;
const INDENT = "    ";

/**
 * Joins entries into one source. Lines that are typed ahead get no indentation from the editor, and their writer
 * may have counted on it, so a block whose first line has none is indented as the editor would have done it.
 */
export function joinEntries(entries: readonly string[]): string {
  const joined: string[] = [];
  let added = "";
  for (const entry of entries) {
    const previous = joined.at(-1)?.split("\n").at(-1) ?? "";
    const isFlush = /^\S/.test(entry);
    if (isFlush && OPENS_BLOCK.test(previous)) added = previous.replace(/\S.*/, "") + INDENT;
    else if (!isFlush) added = "";
    else if (NEXT_CLAUSE.test(entry)) added = added.slice(INDENT.length);
    joined.push(added + entry);
  }
  return joined.join("\n");
}

/** Holds what the user has typed until Python reads it, as a terminal does. */
export class TypeAhead {
  /** Oldest first. */
  readonly waiting = signal<readonly Typed[]>([]);
  /** The text at the REPL's prompt, and in the field that answers `input()`, before Enter. */
  readonly drafts = { prompt: signal(""), input: signal("") };
  /** What Python never read. It stays until the user takes or discards it, and is not run by itself. */
  readonly unread = signal("");

  add(...entries: Typed[]): void {
    this.waiting.value = [...this.waiting.value, ...entries];
  }

  drop(count: number): void {
    this.waiting.value = this.waiting.value.slice(count);
  }

  /** `input()` reads one line of a paste, and leaves the others waiting. */
  takeLine(): Typed {
    const [first, ...later] = this.waiting.value;
    const [line, ...rest] = first?.split("\n") ?? [];
    this.waiting.value = rest.length > 0 ? [rest.join("\n"), ...later] : later;
    return line;
  }

  /** Keeps a half-typed line whole when the focus goes from one field to the other. */
  moveDraft(to: "prompt" | "input"): void {
    const [source, target] = [this.drafts[to === "input" ? "prompt" : "input"], this.drafts[to]];
    if (to === "input" && source.value.includes("\n")) return;
    batch(() => {
      target.value += source.value;
      source.value = "";
    });
  }

  /** Moves the waiting entries to `unread`, and with them the `drafts` that will never be entered. */
  setAside(drafts = Object.values(this.drafts)): string {
    const entries = this.waiting.value.filter((entry) => entry !== undefined);
    const text = joinEntries([...entries, ...drafts.map(({ value }) => value).filter(Boolean)]).trimEnd();
    batch(() => {
      this.waiting.value = [];
      for (const draft of drafts) draft.value = "";
      this.unread.value = [this.unread.value, text].filter(Boolean).join("\n");
    });
    return text;
  }
}
