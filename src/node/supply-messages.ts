import type { RunEvent } from "../lab/run-report.ts";
import type { RuntimeEvent } from "../runtime/events.ts";
import { DownloadMeter } from "./download-meter.ts";

/** Gives a listener that shows, on standard error, what happens while packages are fetched. */
export function showSupply(): (event: RuntimeEvent | RunEvent) => void {
  const meter = new DownloadMeter();
  return (event) => {
    if (event.type === "download") meter.update(event);
    if (event.type === "warning") console.error(`bindlab: warning: ${event.message}`);
  };
}
