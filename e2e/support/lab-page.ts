import { readFile } from "node:fs/promises";
import { expect, type FrameLocator, type Locator, type Page } from "@playwright/test";

export const BUILD = { timeout: 120_000 };

/** What the playground and the embed have in common, found as a person finds it. */
export class LabView {
  readonly output: Locator;
  readonly status: Locator;

  constructor(
    readonly page: Page,
    readonly root: Page | FrameLocator = page,
  ) {
    this.output = root.getByRole("log", { name: "Output", includeHidden: true });
    this.status = root.getByRole("status", { includeHidden: true });
  }

  button = (name: string | RegExp) => this.root.getByRole("button", { name, exact: true });
  tab = (name: string | RegExp) => this.root.getByRole("tab", { name, exact: true });
  editor = (path: string) => this.root.getByRole("textbox", { name: path, exact: true });

  async write(path: string, text: string) {
    await this.editor(path).click();
    await this.page.keyboard.press("ControlOrMeta+a");
    await this.page.keyboard.insertText(text);
  }

  /** Selects a line that is in view and types over it. */
  async replaceLine(path: string, containing: string, text: string) {
    await this.editor(path).locator(".cm-line", { hasText: containing }).click();
    for (const key of ["End", "Shift+Home"]) await this.page.keyboard.press(key);
    await this.page.keyboard.insertText(text);
  }

  async ended(note: string | RegExp = "Finished") {
    await expect(this.status).toHaveText(note, BUILD);
  }

  async run(note?: string | RegExp, button = "Run") {
    await this.button(button).click();
    await this.ended(note);
  }
}

export class Playground extends LabView {
  readonly picker = this.page.getByRole("combobox", { name: "Lesson or workspace" });
  readonly files = this.page.getByRole("region", { name: "Files" });
  readonly messages = this.page.getByRole("region", { name: "Messages" });

  file = (name: string) => this.files.getByRole("button", { name, exact: true });

  async saved() {
    await expect(this.page.getByText("Saved in this browser", { exact: true })).toBeVisible();
  }

  async download(item: "Wheel" | "Project zip") {
    await this.button("Download").click();
    const [download] = await Promise.all([
      this.page.waitForEvent("download", BUILD),
      this.page.getByRole("button", { name: new RegExp(`^${item}`) }).click(),
    ]);
    return { name: download.suggestedFilename(), bytes: await readFile(await download.path()) };
  }
}
