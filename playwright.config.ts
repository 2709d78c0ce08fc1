import { defineConfig } from "@playwright/test";
import { findChromium, onPath } from "./e2e/support/find-browser.ts";

// Found once, by the main process, from which its workers inherit it.
process.env.CHROME_PATH = await findChromium();
const chromium = {
  launchOptions: { executablePath: process.env.CHROME_PATH },
  // With no graphics card, drawing the pulse of a busy page takes much of a processor.
  contextOptions: { reducedMotion: "reduce" as const },
};

// What `npm test` has no time for.
const WIDE =
  /(accessibility|containment|course|cpp-editor|editing|faults|files|first-minute|hosting|inspector|layout|library|library-demo|limits|not-stuck|offline|packages|pictures|recipes|releases|typed-inspection)\.spec/;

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
    { name: "chromium", testIgnore: [/(firefox|webkit|screenshot)\.spec/, WIDE], use: chromium },
    { name: "wide", testMatch: WIDE, grepInvert: /@long/, use: chromium },
    { name: "long", grep: /@long/, use: chromium },
    { name: "webkit", testMatch: "webkit.spec.ts" },
    { name: "screenshot", testMatch: "screenshot.spec.ts", use: chromium },
    {
      name: "firefox",
      testMatch: /(firefox|isolation)\.spec/,
      use: {
        browserName: "firefox",
        // This channel drives a stock Firefox over WebDriver BiDi. Playwright 1.66 sends a command that ESR 153 lacks.
        channel: "moz-firefox",
        launchOptions: { executablePath: process.env.FIREFOX_PATH ?? onPath(["firefox-esr", "firefox"]) },
      },
    },
  ],
});
