import { setTimeout as sleep } from "node:timers/promises";
import { type CDPSession, chromium, expect, type Page } from "@playwright/test";
import { findChromium } from "../../e2e/support/find-browser.ts";
import { Playground } from "../../e2e/support/lab-page.ts";
import { filesFromTexts } from "../../src/base/text.ts";
import { toFragment } from "../../src/exchange/share-link.ts";
import type { Bench } from "./bench.ts";
import { cppEdit, type Edit } from "./hello.ts";
import type { Host } from "./host.ts";
import { noteNext, select, watchBlocks, whenShown, whenThere } from "./in-page.ts";
import { execute } from "./programs.ts";

const SAMPLE_MS = 100;
const IDLE_SHARE_OF_A_CORE = 0.15;
const COMPILER = /clang\.wasm/;
// Longer than the page waits for a pause in typing.
const QUIET_MS = 1200;
const PATIENCE_MS = 300_000;

/** A browser with a new profile. It is on disk, because a private window caches less and keeps no compiled code. */
export class Visitor {
  readonly lab: Playground;

  private constructor(
    readonly page: Page,
    private readonly browser: CDPSession,
  ) {
    this.lab = new Playground(page);
  }

  static async arrive(bench: Bench): Promise<Visitor> {
    const context = await chromium.launchPersistentContext(bench.temporaryFolder(), {
      executablePath: await findChromium(),
      viewport: { width: 1440, height: 900 },
    });
    bench.defer(() => context.close());
    context.setDefaultTimeout(PATIENCE_MS);
    const browser = await context.browser()?.newBrowserCDPSession();
    if (!browser) throw new Error("Playwright gave no browser for the profile.");
    const visitor = new Visitor(context.pages()[0] ?? (await context.newPage()), browser);
    await visitor.idle();
    return visitor;
  }

  leave(): Promise<void> {
    return this.page.context().close();
  }

  /** Milliseconds from the start of the navigation to the output. */
  async visit(url: string, output: RegExp): Promise<number> {
    await this.page.goto(url, { waitUntil: "commit" });
    return this.page.evaluate(whenShown, output);
  }

  /** Opens a project in the page that is there, whose compiler stays warm. */
  async open(texts: Record<string, string>, shown: string): Promise<void> {
    await this.page.evaluate((hash) => location.assign(`#${hash}`), toFragment(filesFromTexts(texts)));
    await this.lab.editor("main.py").getByText(shown).first().waitFor();
  }

  async type({ path, from, to }: Omit<Edit, "output">): Promise<void> {
    await this.lab.editor(path).evaluate(select, from);
    await this.page.keyboard.insertText(to);
  }

  /** An edit of `hello` starts the download. It is taken back at once, which leaves the page nothing to build. */
  async downloadCompiler({ transfers }: Host): Promise<void> {
    const { path, from, to } = cppEdit();
    transfers.length = 0;
    await this.type({ path, from, to });
    await this.type({ path, from, to: to.replace(/\d+$/, "") });
    const hasEnded = () =>
      transfers.some(({ path }) => COMPILER.test(path)) && transfers.every(({ ended }) => ended);
    await expect.poll(hasEnded, { intervals: [10], timeout: 120_000 }).toBe(true);
    await this.idle(QUIET_MS);
  }

  /** Milliseconds from the edit itself to the output, so that whatever the page starts early is counted. */
  editAndRun(edit: Edit): Promise<number> {
    return this.timeRun("beforeinput", edit.output, () => this.type(edit));
  }

  /** Milliseconds from pressing Run to the output. */
  run(output: RegExp): Promise<number> {
    return this.timeRun("keydown", output, async () => {});
  }

  /** Milliseconds from an event until an element shows the text. */
  async timeUntil(event: string, selector: string, text: string, act: () => Promise<void>): Promise<number> {
    const start = await this.page.evaluateHandle(noteNext, event);
    const [end] = await Promise.all([this.page.evaluate(whenThere, { selector, text }), act()]);
    return end - (await start.jsonValue()).time;
  }

  /** Milliseconds from typing this until completions are listed. It is then taken back. */
  async complete(path: string, from: RegExp, to: string): Promise<number> {
    const time = await this.timeUntil("beforeinput", "[role=option]", "", () =>
      this.type({ path, from, to }),
    );
    for (const key of ["Escape", "ControlOrMeta+z"]) await this.page.keyboard.press(key);
    await this.idle();
    return time;
  }

  private async timeRun(startEvent: string, output: RegExp, prepare: () => Promise<void>): Promise<number> {
    const start = await this.page.evaluateHandle(noteNext, startEvent);
    const press = () => this.page.keyboard.press("ControlOrMeta+Enter");
    const [end] = await Promise.all([this.page.evaluate(whenShown, output), prepare().then(press)]);
    const { time } = await start.jsonValue();
    await start.dispose();
    if (Number.isNaN(time)) throw new Error(`The page saw no ${startEvent} event.`);
    return end - time;
  }

  async withLongestBlock<T>(work: () => Promise<T>): Promise<{ result: T; block: number }> {
    const watch = await this.page.evaluateHandle(watchBlocks);
    const result = await work();
    return { result, block: await watch.evaluate(({ stop }) => stop()) };
  }

  async storedForOffline(): Promise<void> {
    await this.page.getByText("Works offline").waitFor();
  }

  /** Waits until the browser has used next to no processor time for that long. Drawing the caret does not count. */
  async idle(quietMs = 300): Promise<void> {
    const used: number[] = [];
    for (let waited = 0; waited < PATIENCE_MS; waited += SAMPLE_MS) {
      const working = (await this.processes()).filter(({ type }) => type !== "GPU");
      const now = working.reduce((sum, { cpuTime }) => sum + cpuTime * 1000, 0);
      const before = used.at(-Math.ceil(quietMs / SAMPLE_MS));
      if (before !== undefined && Math.abs(now - before) < quietMs * IDLE_SHARE_OF_A_CORE) return;
      used.push(now);
      await sleep(SAMPLE_MS);
    }
    throw new Error("The browser never went idle.");
  }

  /** Resident megabytes of the page's process, which holds its workers too. */
  async memory(): Promise<number> {
    const ids = (await this.processes()).filter(({ type }) => type === "renderer").map(({ id }) => id);
    const kibibytes = (await execute(["ps", "-o", "rss=", "-p", ids.join(",")])).trim().split(/\s+/);
    return (Math.max(...kibibytes.map(Number)) * 1024) / 1e6;
  }

  private async processes(): Promise<{ type: string; id: number; cpuTime: number }[]> {
    return (await this.browser.send("SystemInfo.getProcessInfo")).processInfo;
  }
}
