import { readFileSync } from "node:fs";
import { test as base, expect } from "@playwright/test";
import { filesFromTexts } from "../../src/base/text.ts";
import { toFragment } from "../../src/exchange/share-link.ts";
import { Playground } from "./lab-page.ts";
import { SITE } from "./site.ts";
import { type StaticHost, startHost } from "./static-host.ts";

export { expect };

export const fragmentOf = (texts: Record<string, string>) => `#${toFragment(filesFromTexts(texts))}`;

/** With the hello lesson's module, which the site has prebuilt. */
export const besideHello = (texts: Record<string, string>) =>
  fragmentOf({ "hello.cpp": readFileSync("wasm/lessons/hello/hello.cpp", "utf8"), ...texts });

export const test = base.extend<{ host: StaticHost; lab: Playground; harmless: RegExp }>({
  // Firefox logs this, with no stack, during the test that ends a busy worker.
  harmless: [/^uncaught exception: undefined\b/, { option: true }],
  // biome-ignore lint/correctness/noEmptyPattern: Playwright reads a fixture's needs from this pattern.
  async host({}, use) {
    const host = await startHost(SITE);
    await use(host);
    host.close();
  },
  baseURL: ({ host }, use) => use(host.url),
  /** Every test also holds the site to asking no other host for anything, and to throwing nothing. */
  async context({ context, harmless }, use) {
    const faults: string[] = [];
    context.on("weberror", (error) => {
      if (!harmless.test(String(error.error().stack))) faults.push(String(error.error().stack));
    });
    context.on("request", (request) => {
      const { protocol, hostname } = new URL(request.url());
      if (protocol.startsWith("http") && !/^(127\.0\.0\.1|(\w+\.)?localhost)$/.test(hostname))
        faults.push(request.url());
    });
    await use(context);
    expect(faults).toEqual([]);
  },
  lab: ({ page }, use) => use(new Playground(page)),
});
