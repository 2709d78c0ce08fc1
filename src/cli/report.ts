import { REPORTS_VARIABLE, type Report } from "./reports.ts";

/** Whether bindlab's API started this command. */
export const hasCaller = process.connected && process.env[REPORTS_VARIABLE] !== undefined;
let sent: Promise<unknown> = Promise.resolve();

// The library makes the command a process group, which no Ctrl+C reaches.
if (hasCaller) process.on("disconnect", () => process.kill(process.platform === "win32" ? process.pid : 0));

/** Tells the library, if that is what started this command. */
export function report(message: Report): void {
  if (hasCaller) sent = new Promise((resolve) => process.send?.(message, resolve));
}

export const reportsSent = (): Promise<unknown> => sent;
