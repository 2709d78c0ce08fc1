import type { FileEvent, FileRemoval } from "../../runtime/events.ts";
import { FileCopy } from "../../runtime/file-copy.ts";

/** The bytes of one file that the page has yet to get. */
interface Change {
  from: number;
  to: number;
  isWhole: boolean;
}

const everything = (isWhole: boolean): Change => ({ from: 0, to: Number.POSITIVE_INFINITY, isWhole });

/** Merges the changes to each file while they wait, since a loop can write far faster than a page can read. */
export class FileChanges {
  private readonly copies = new Map<string, FileCopy>();
  private readonly waiting = new Map<string, Change>();
  private readonly atPage = new Set<string>();

  /** Gives the paths that had no change waiting before. */
  add(event: FileEvent | FileRemoval): string[] {
    const { path } = event;
    const formerPath = (event.type === "file" && event.formerPath) || path;
    const paths = [...new Set([formerPath, path])];
    const fresh = paths.filter((each) => !this.waiting.has(each));
    const earlier = this.waiting.get(path);
    const copy = this.copies.get(formerPath) ?? new FileCopy();
    this.copies.delete(formerPath);
    for (const each of paths) this.waiting.set(each, everything(event.type === "file" && !event.part));
    if (event.type !== "file") return fresh;
    copy.apply(event);
    this.copies.set(path, copy);
    if (event.part && formerPath === path) {
      const { at } = event.part;
      const from = Math.min(at, earlier?.from ?? at);
      this.waiting.set(path, {
        from,
        to: Math.max(at + event.bytes.length, earlier?.to ?? 0),
        isWhole: false,
      });
    }
    return fresh;
  }

  /** Gives one event for all that has happened at a path, or none for a file that came and went unseen. */
  take(path: string): FileEvent | FileRemoval | undefined {
    const change = this.waiting.get(path);
    const content = this.copies.get(path)?.bytes;
    this.waiting.delete(path);
    if (!change || !content) return this.atPage.delete(path) ? { type: "file-removed", path } : undefined;
    this.atPage.add(path);
    const at = Math.min(change.from, content.length);
    const part = change.isWhole ? undefined : { at, size: content.length };
    return { type: "file", path, bytes: content.slice(at, change.to), part };
  }
}
