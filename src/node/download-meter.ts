import type { DownloadProgress } from "../packages/downloads.ts";

const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);

/** Names each download on standard error, and in a terminal keeps a count below the names. */
export class DownloadMeter {
  private readonly active = new Map<string, DownloadProgress>();
  private shown = "";

  update(progress: DownloadProgress): void {
    if (!this.active.has(progress.label)) {
      this.show("");
      process.stderr.write(`Downloading ${progress.label}\n`);
    }
    if (progress.ended) this.active.delete(progress.label);
    else this.active.set(progress.label, progress);
    const all = [...this.active.values()];
    const received = all.reduce((sum, each) => sum + each.received, 0);
    const total = all.reduce((sum, each) => sum + (each.total ?? Number.NaN), 0);
    this.show(received === 0 ? "" : `  ${megabytes(received)}${total ? ` of ${megabytes(total)}` : ""} MB`);
  }

  private show(text: string): void {
    if (process.stderr.isTTY && text !== this.shown)
      process.stderr.write(`\r${" ".repeat(this.shown.length)}\r${text}`);
    this.shown = text;
  }
}
