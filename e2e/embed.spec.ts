import { readFileSync } from "node:fs";
import { join } from "node:path";
import { gzipSync } from "node:zlib";
import type { Page } from "@playwright/test";
import type { BindLabElement, BindLabProject } from "../src/embed/bindlab.d.ts";
import { LabView, Playground } from "./support/lab-page.ts";
import { SITE } from "./support/site.ts";
import { type StaticHost, startHost } from "./support/static-host.ts";
import { test as base, expect, fragmentOf } from "./support/test.ts";

const test = base.extend<{ openDocs: (html: string) => Promise<void> }>({
  /** Opens a page on another origin than the site's. */
  async openDocs({ page }, use) {
    const docs = await startHost("", "localhost");
    await use(async (html) => {
      docs.pages.set("/docs.html", `<!doctype html><meta charset="utf-8"><title>Docs</title>${html}`);
      await page.goto(new URL("/docs.html", docs.url).href);
    });
    docs.close();
  },
});

const script = (host: StaticHost) => `<script src="${host.url}bindlab.js"></script>`;
const view = (page: Page, index = 0) => new LabView(page, page.locator("iframe").nth(index).contentFrame());
const run = (page: Page, index = 0) =>
  page
    .locator("bind-lab")
    .nth(index)
    .evaluate((lab: BindLabElement) => lab.run());

test("bindlab.js is small and has types", () => {
  expect(gzipSync(readFileSync(join(SITE, "bindlab.js"))).length).toBeLessThan(10_000);
  expect(readFileSync(join(SITE, "bindlab.d.ts"), "utf8")).toContain('"bind-lab": BindLabElement');
});

test("the element takes inline files and gives every status, across origins", async ({
  page,
  host,
  openDocs,
}) => {
  const cpp = `#include <nanobind/nanobind.h>
NB_MODULE(demo, m) {
    m.def("spin", [] { while (true) {} });
    m.def("die", [] { abort(); });
}
`;
  // A browser loads a module from another origin only with this header. Nothing else needs it.
  host.headers = { "Access-Control-Allow-Origin": "*" };
  await openDocs(`<script type="module" src="${host.url}bindlab.js"></script>
    <bind-lab>
      <script type="text/plain" data-file="demo.cpp">\n${cpp.replace(/^/gm, "        ")}</script>
      <script type="text/plain" data-file="main.py">
        import demo, sys
        if demo:
            print("out <&>")
        print("err", file=sys.stderr)
      </script>
    </bind-lab>`);
  const lab = page.locator("bind-lab");
  const load = (files: unknown) =>
    lab.evaluate((element: BindLabElement, given) => element.load({ files: given } as BindLabProject), files);
  const height = async () => (await lab.boundingBox())?.height ?? 0;
  await expect(view(page).editor("demo.cpp")).toBeVisible();
  await expect.poll(height).toBeLessThan(300);
  const before = await height();

  expect(await run(page)).toEqual({ status: "ok", stdout: "out <&>\n", stderr: "err\n" });
  await expect.poll(height).toBeGreaterThan(before + 30);

  await load({ "demo.cpp": cpp, "main.py": "input()" });
  expect(await run(page)).toMatchObject({
    status: "error",
    stderr: expect.stringContaining("nobody is at the keyboard"),
  });
  await load({ "demo.cpp": cpp, "main.py": "import demo\ndemo.die()" });
  expect(await run(page)).toMatchObject({
    status: "crashed",
    stderr: expect.stringMatching(/demo\.cpp:4.*main\.py:2/s),
  });

  await load({ "demo.cpp": cpp, "main.py": 'import demo\nprint("going")\ndemo.spin()' });
  const spinning = run(page);
  await expect(view(page).output).toHaveText("going");
  await lab.evaluate((element: BindLabElement) => element.stop());
  expect(await spinning).toEqual({ status: "stopped", stdout: "going\n", stderr: "" });

  await load({ "demo.cpp": "NB_MODULE(demo, m) {}", "main.py": "" });
  expect(await run(page)).toMatchObject({
    status: "build-failed",
    stderr: expect.stringContaining("demo.cpp:1:"),
  });
  await expect(load({ "../up.py": "" })).rejects.toThrow("not a plain path");
  await expect(load({ "main.py": 1 })).rejects.toThrow("each a string or a Uint8Array");
});

test("ten embeds download no runtime until one is used, and then once", async ({ page, host, openDocs }) => {
  await openDocs(script(host) + '<bind-lab lesson="hello"></bind-lab>'.repeat(10));
  for (let index = 0; index < 10; index++) {
    await page.locator("bind-lab").nth(index).scrollIntoViewIfNeeded();
    await expect(view(page, index).editor("hello.cpp")).toBeVisible();
  }
  const downloads = (pattern: RegExp) => host.requests.filter((path) => pattern.test(path));
  expect(downloads(/pyodide|python_stdlib|worker|\.whl/)).toEqual([]);

  const results = await Promise.all([run(page, 0), run(page, 9)]);
  await view(page, 5).run();
  expect(results.map(({ status }) => status)).toEqual(["ok", "ok"]);
  expect(downloads(/pyodide\.asm\.wasm/)).toHaveLength(1);
  expect(downloads(/python_stdlib/)).toHaveLength(1);
  expect(downloads(/clang/)).toEqual([]);
});

test("read-only, theme, lesson and Open in playground", async ({ page, host, openDocs, context }) => {
  await openDocs(`${script(host)}<bind-lab lesson="hello" readonly theme="dark"></bind-lab>`);
  const embed = view(page);
  const set = (name: string, value: string | null) =>
    page
      .locator("bind-lab")
      .evaluate((lab, [key, to]) => (to === null ? lab.removeAttribute(key) : lab.setAttribute(key, to)), [
        name,
        value,
      ] as const);
  await expect(embed.editor("hello.cpp")).toHaveAttribute("aria-readonly", "true");
  await expect(embed.root.getByRole("main")).toHaveCSS("background-color", "rgb(22, 24, 30)");
  await set("theme", "light");
  await expect(embed.root.getByRole("main")).toHaveCSS("background-color", "rgb(255, 255, 255)");

  await set("lesson", "nonesuch");
  await expect(embed.root.getByRole("alert")).toContainText('There is no lesson "nonesuch"');
  await expect(run(page)).rejects.toThrow("There is no lesson");
  await set("lesson", "callbacks");
  await expect(embed.editor("callbacks.cpp")).toBeVisible();

  await set("readonly", null);
  await embed.tab("main.py").click();
  await embed.write("main.py", "taken = 'along'");
  await test.step("edits outlive the same attribute, a move and a reload of the frame", async () => {
    await set("lesson", "callbacks");
    await expect(embed.editor("main.py")).toHaveText("taken = 'along'");
    await page.locator("bind-lab").evaluate((lab) => document.body.prepend(lab));
    await embed.tab("main.py").click();
    await page.frames()[1].evaluate(() => location.reload());
    await expect(embed.editor("callbacks.cpp")).toBeVisible();
    await embed.tab("main.py").click();
    await expect(embed.editor("main.py")).toHaveText("taken = 'along'");
  });
  const [opened] = await Promise.all([
    context.waitForEvent("page"),
    embed.root.getByRole("link", { name: "Open in playground" }).click(),
  ]);
  await expect(new Playground(opened).editor("main.py")).toHaveText("taken = 'along'");
});

test("a sandboxed frame, with no storage and no CORS, runs a lesson and compiles", async ({
  page,
  host,
  openDocs,
}) => {
  let sendLesson = () => {};
  const sent = new Promise<void>((resolve) => {
    sendLesson = resolve;
  });
  host.intercept = async (path, body) => (path.includes("/project.zip") ? sent.then(() => body) : body);
  const loaded = openDocs(
    `<iframe sandbox="allow-scripts" src="${host.url}embed.html?lesson=hello" width="700" height="600"></iframe>`,
  );
  const embed = view(page);
  await expect(embed.root.getByRole("main")).toBeVisible();
  await expect(embed.button("Run"), "Run waits for the lesson").toHaveCount(0);
  sendLesson();
  await loaded;
  await embed.run();
  await expect(embed.output).toContainText("2 + 3 = 5");
  await embed.replaceLine("hello.cpp", "return a + b", "return a * b;");
  await embed.run();
  await expect(embed.output).toContainText("2 + 3 = 6");
  await embed.tab("main.py").click();
  await embed.write("main.py", "print(input() * 2)");
  await embed.button("Run").click();
  await embed.root.getByLabel("Input for the program").pressSequentially("ab\n");
  await expect(embed.output).toHaveText("ab\nabab");
});

test("a frame with a share link takes commands from its parent only", async ({ page, host, openDocs }) => {
  const fragment = fragmentOf({ "main.py": "shared = True" });
  await openDocs(
    `<iframe src="${host.url}embed.html${fragment}"></iframe><iframe name="sibling" srcdoc=""></iframe>`,
  );
  await expect(view(page).editor("main.py")).toHaveText("shared = True");
  const order = (text: string) => {
    const { port1, port2 } = new MessageChannel();
    window.top?.frames[0].postMessage("bindlab: connect", "*", [port2]);
    const value = { files: { "main.py": text } };
    port1.postMessage({ id: "1", type: "APPLY", path: ["load"], argumentList: [{ type: "RAW", value }] });
    Object.assign(window, { answered: false });
    port1.onmessage = () => Object.assign(window, { answered: true });
  };
  const sibling = page.frame("sibling");
  await sibling?.evaluate(order, "from the sibling");
  // The same order from the parent works, and was sent later.
  await page.evaluate(order, "from the parent");
  await expect(view(page).editor("main.py")).toHaveText("from the parent");
  expect(await sibling?.evaluate("answered")).toBe(false);
});

test("the demo page's examples work", async ({ page }) => {
  await page.goto("demo.html");
  await page.getByRole("button", { name: "Call lab.run()" }).click();
  await expect(page.locator("#result")).toContainText('"stdout": "2 + 3 = 5', { timeout: 90_000 });
  const inline = new LabView(page, page.frameLocator('iframe[title="Greatest common divisor"]'));
  await expect(inline.editor("demo.cpp")).toContainText("std::gcd");
});

const inline = (path: string, text: string) =>
  `<script type="text/plain" data-file="${path}">${text}</script>`;

test("inline files lie over a lesson, unless they are a project of their own", async ({
  page,
  host,
  openDocs,
}) => {
  await openDocs(`${script(host)}
    <bind-lab lesson="hello">${inline("main.py", "import hello; print(hello.add(20, 1))")}${inline("data.toml", "n = 1")}</bind-lab>
    <bind-lab lesson="hello">${inline("own.cpp", "NB_MODULE(own, m) {}")}${inline("main.py", "import own")}</bind-lab>`);
  const [snippet, whole] = [view(page, 0), view(page, 1)];
  await expect(snippet.editor("main.py")).toContainText("add(20, 1)");
  expect(await run(page)).toEqual({ status: "ok", stdout: "21\n", stderr: "" });
  expect(host.requests.filter((path) => path.includes("clang"))).toEqual([]);
  await expect(snippet.root.getByRole("tab")).toHaveText(["hello.cpp", "main.py", "data.toml"]);
  await expect(whole.root.getByRole("tab")).toHaveText(["own.cpp", "main.py"]);

  await page
    .locator("bind-lab")
    .evaluateAll((labs) => labs.forEach((lab) => void lab.setAttribute("lesson", "callbacks")));
  await expect(snippet.tab("callbacks.cpp")).toBeVisible();
  await expect(snippet.editor("main.py")).toContainText("add(20, 1)");
  await expect(whole.root.getByRole("tab")).toHaveText(["callbacks.cpp", "event_source.h", "main.py"]);
});

test("each embed has its edits again after Back, until they are reset", async ({ page, host, openDocs }) => {
  await openDocs(`${script(host)}${'<bind-lab lesson="hello"></bind-lab>'.repeat(2)}
    <iframe sandbox="allow-scripts" src="${host.url}embed.html?lesson=hello" width="700" height="400"></iframe>`);
  const [untouched, element] = [0, 1].map(
    (at) => new LabView(page, page.locator("bind-lab iframe").nth(at).contentFrame()),
  );
  const frame = new LabView(page, page.frameLocator("iframe[sandbox]"));
  const expectScript = async (embed: LabView, text: string) => {
    await embed.tab("main.py").click();
    await expect(embed.editor("main.py")).toContainText(text);
  };
  const leaveAndReturn = async () => {
    await page.goto(`${host.url}NOTICES.txt`);
    await page.goBack();
  };
  for (const [at, embed] of [element, frame].entries()) {
    await expectScript(embed, "import hello");
    await embed.write("main.py", `kept = "é${at}"`);
    await expect(embed.button("Reset")).toBeVisible();
  }
  await leaveAndReturn();
  await expectScript(untouched, "import hello");
  await expectScript(element, 'kept = "é0"');
  await expectScript(frame, 'kept = "é1"');

  await element.button("Reset").click();
  await expectScript(element, "import hello");
  await leaveAndReturn();
  await expectScript(element, "import hello");
});

test("an embed on another site runs, compiles and inspects", async ({ page, host }) => {
  // Each name under localhost is a site of its own, and the browser itself resolves it to loopback.
  const lab = host.url.replace("127.0.0.1", "lab.localhost");
  host.pages.set(
    "/docs.html",
    `<!doctype html><script src="${lab}bindlab.js"></script><bind-lab lesson="hello"></bind-lab>`,
  );
  const framing = page.waitForRequest(/embed\.html/);
  await page.goto(new URL("/docs.html", host.url.replace("127.0.0.1", "docs.localhost")).href);
  expect(await (await framing).headerValue("sec-fetch-site")).toBe("cross-site");
  const embed = view(page);
  await embed.run("Finished", "Inspect");
  await expect(embed.root.getByRole("region", { name: "Inspector" })).toContainText("No findings.");
  await embed.replaceLine("hello.cpp", "return a + b", "return a * b;");
  expect((await run(page)).stdout).toContain("2 + 3 = 6");
});
