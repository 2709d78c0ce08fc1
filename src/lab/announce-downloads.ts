import type { RuntimeEvent } from "../runtime/events.ts";

/** Gives a listener that names each file once, however often it is tried. */
export function announceDownloads(onProgress?: (message: string) => void): (event: RuntimeEvent) => void {
  const named = new Set<string>();
  return (event) => {
    if (event.type !== "download" || event.isPage || named.has(event.label)) return;
    named.add(event.label);
    onProgress?.(`Downloading ${event.label}`);
  };
}
