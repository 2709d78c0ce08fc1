import { spawn } from "node:child_process";
import { once } from "node:events";
import { createServer } from "node:net";
import { join } from "node:path";
import { Builder, By, type WebDriver } from "selenium-webdriver";
import { test as base, expect } from "./test.ts";

// This engine takes several times as long as Chromium's to start the compiler.
const PATIENCE_MS = 360_000;

async function freePort() {
  const server = createServer().listen(0, "127.0.0.1");
  await once(server, "listening");
  const { port } = server.address();
  await once(server.close(), "close");
  return port;
}

/** The playground or the embed, in a browser that Playwright cannot drive. */
export class DrivenLab {
  constructor(readonly driver: WebDriver) {}

  /** Nothing if there is no such element. */
  text = (selector: string) =>
    this.driver.executeScript<string | null>(
      "return document.querySelector(arguments[0])?.textContent",
      selector,
    );

  shows = (selector: string, pattern: RegExp) =>
    expect
      .poll(async () => (await this.text(selector)) ?? "", { timeout: PATIENCE_MS, intervals: [500] })
      .toMatch(pattern);

  printed = (pattern: RegExp) => this.shows("[role=log]", pattern);
  ended = (note = /^Finished$/) => this.shows("[role=status]", note);

  private async find(xpath: string) {
    await expect
      .poll(async () => (await this.driver.findElements(By.xpath(xpath))).length)
      .toBeGreaterThan(0);
    return this.driver.findElement(By.xpath(xpath));
  }

  async press(name: string) {
    await (
      await this.find(`//button[not(@role='tab')][normalize-space()='${name}' or @aria-label='${name}']`)
    ).click();
  }

  async run(note?: RegExp, button = "Run") {
    await this.press(button);
    await this.ended(note);
  }

  /** As a paste, since typing would close brackets. */
  async write(path: string, text: string) {
    const editor = await this.find(`//*[@role='textbox'][@aria-label='${path}']`);
    await editor.click();
    const paste = `const [editor, text] = arguments, clipboardData = new DataTransfer();
      editor.dispatchEvent(new KeyboardEvent("keydown", { key: "a", ctrlKey: true, bubbles: true }));
      clipboardData.setData("text/plain", text);
      editor.dispatchEvent(new ClipboardEvent("paste", { clipboardData, bubbles: true }));`;
    await this.driver.executeScript(paste, editor, text);
  }
}

/** WebKitGTK, which is Safari's engine, on a display of its own. */
export const test = base.extend<{ webkit: DrivenLab }>({
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  async webkit({}, use, info) {
    const port = await freePort();
    const folders = ["DATA", "CACHE", "CONFIG"].map((kind) => [
      `XDG_${kind}_HOME`,
      join(info.outputDir, kind),
    ]);
    const server = spawn(
      "xvfb-run",
      ["-a", "-s", "-screen 0 1440x900x24", "WebKitWebDriver", `--port=${port}`],
      {
        // With no graphics card, compositing takes a whole processor.
        env: { ...process.env, ...Object.fromEntries(folders), WEBKIT_DISABLE_COMPOSITING_MODE: "1" },
        stdio: "ignore",
        detached: true,
      },
    );
    await once(server, "spawn");
    try {
      const address = `http://127.0.0.1:${port}`;
      await expect(() => fetch(`${address}/status`)).toPass({ timeout: 30_000 });
      const driver = await new Builder()
        .usingServer(address)
        .withCapabilities({ browserName: "MiniBrowser" })
        .build();
      await driver.manage().window().setRect({ width: 1440, height: 900 });
      await use(new DrivenLab(driver));
      await driver.quit();
    } finally {
      process.kill(-server.pid);
    }
  },
});
