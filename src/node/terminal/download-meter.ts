import type { DownloadProgress } from "../../packages/downloads.ts";
import { say, showStatus } from "./status-line.ts";

const BAR_WIDTH = 30;

export const megabytes = (bytes: number): string => (bytes / 1e6).toFixed(1);

function meterText(received: number, total: number): string {
  if (!total) return `  ${megabytes(received)} MB`;
  const bar = "#".repeat(Math.round(Math.min(received / total, 1) * BAR_WIDTH)).padEnd(BAR_WIDTH, "-");
  return `  [${bar}] ${megabytes(received)} of ${megabytes(total)} MB`;
}

/** Names each file on standard error once it begins to arrive, and in a terminal keeps a bar below the names. */
export class DownloadMeter {
  private readonly named = new Set<string>();
  private readonly active = new Map<string, DownloadProgress>();

  update(progress: DownloadProgress): void {
    const { label, ended, isPage } = progress;
    if (isPage || progress.received === 0) {
      showStatus(ended ? "" : `Asking for ${label}`);
      return;
    }
    if (!this.named.has(label)) say(`Downloading ${label}\n`);
    this.named.add(label);
    if (ended) this.active.delete(label);
    else this.active.set(label, progress);
    const all = [...this.active.values()];
    const received = all.reduce((sum, each) => sum + each.received, 0);
    const total = all.reduce((sum, each) => sum + (each.total ?? Number.NaN), 0);
    showStatus(all.length === 0 ? "" : meterText(received, total));
  }
}
