import { defineConfig } from "@playwright/test";
import { findChromium } from "./e2e/support/find-browser.ts";

// Found once, by the main process, which its workers then inherit.
process.env.CHROME_PATH = await findChromium();

export default defineConfig({
  testDir: "e2e",
  globalSetup: "./e2e/support/site.ts",
  // The compiler and the interpreter already keep two cores busy.
  workers: 1,
  timeout: 300_000,
  expect: { timeout: 30_000 },
  forbidOnly: !!process.env.CI,
  reporter: "list",
  use: { viewport: { width: 1440, height: 900 }, actionTimeout: 30_000 },
  projects: [
    {
      name: "chromium",
      testIgnore: /firefox|docs-tools/,
      use: { launchOptions: { executablePath: process.env.CHROME_PATH } },
    },
  ],
});
