import { existsSync } from "node:fs";
import { delimiter, join } from "node:path";
import { chromium } from "@playwright/test";

const COMMANDS = [
  "chromium",
  "chromium-browser",
  "google-chrome",
  "google-chrome-stable",
  "chrome",
  "chrome.exe",
];

export function onPath(commands: string[]): string | undefined {
  const folders = (process.env.PATH ?? "").split(delimiter);
  return commands.flatMap((command) => folders.map((folder) => join(folder, command))).find(existsSync);
}

/** CHROME_PATH, else one on PATH, else Playwright's, else the one from npm. */
export async function findChromium(): Promise<string> {
  const { CHROME_PATH } = process.env;
  if (CHROME_PATH && !existsSync(CHROME_PATH)) throw new Error(`CHROME_PATH names no file: ${CHROME_PATH}`);
  const installed = CHROME_PATH || onPath(COMMANDS) || [chromium.executablePath()].find(existsSync);
  if (installed) return installed;
  if (process.platform !== "linux" || process.arch !== "x64") {
    throw new Error(
      'Chrome or Chromium is needed: set CHROME_PATH, or run "npx playwright install chromium".',
    );
  }
  return (await import("@sparticuz/chromium")).default.executablePath();
}
