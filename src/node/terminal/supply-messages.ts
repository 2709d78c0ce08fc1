import type { RunEvent } from "../../lab/run-report.ts";
import type { RuntimeEvent } from "../../runtime/events.ts";
import { DownloadMeter } from "./download-meter.ts";
import { say } from "./status-line.ts";

/** Returns a listener that shows, on standard error, what happens while packages are fetched. */
export function packageProgressListener(): (event: RuntimeEvent | RunEvent) => void {
  const meter = new DownloadMeter();
  // pytest goes on after a crash in a new interpreter, which asks for the same packages.
  const warnings = new Set<string>();
  return (event) => {
    if (event.type === "download") meter.update(event);
    if (event.type !== "warning" || warnings.has(event.message)) return;
    warnings.add(event.message);
    say(`bindlab: warning: ${event.message}\n`);
  };
}
