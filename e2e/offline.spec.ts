import { execFileSync } from "node:child_process";
import type { Page } from "@playwright/test";
import { filesFromTexts } from "../src/base/text.ts";
import { readTree, writeTree } from "../src/node/files/trees.ts";
import { makeWheel } from "../src/testing/helpers/wheels.ts";
import { BINDLAB, ENVIRONMENT, writeSite } from "./support/site.ts";
import { expect, test } from "./support/test.ts";

const readyForOffline = (page: Page) =>
  expect(page.getByText("Works offline")).toBeVisible({ timeout: 90_000 });

test("after one visit it works offline, the compiler too once fetched", async ({
  page,
  lab,
  host,
  context,
}) => {
  await page.goto("");
  await readyForOffline(page);
  await context.setOffline(true);
  await page.goto("?lesson=callbacks");
  await lab.run("Finished", "Tests");
  await page.goto("?lesson=hello");
  await lab.replaceLine("hello.cpp", "return a + b", "return a - b;");
  await lab.run("Could not run");
  await expect(lab.output).toContainText(/Could not download (clang\.wasm|sysroot\.zip)/);

  await context.setOffline(false);
  await lab.button("Run").click();
  await expect(lab.status).toHaveText(/Linking|Starting|Running|Finished/, { timeout: 180_000 });
  host.close();
  await page.reload();
  await lab.replaceLine("hello.cpp", "return a - b", "return a * b;");
  await lab.run();
  await expect(lab.output).toContainText("2 + 3 = 6");
});

test("a new deployment replaces the old one whole", async ({ page, lab, host }, info) => {
  const lesson = info.outputPath("hello");
  writeTree(
    lesson,
    new Map([...readTree("wasm/lessons/hello"), ...filesFromTexts({ "main.py": 'print("second edition")' })]),
  );
  writeSite(info.outputPath("site"), lesson);
  await page.goto("");
  await readyForOffline(page);
  const caches = () => page.evaluate(() => globalThis.caches.keys());
  const before = await caches();

  host.folder = info.outputPath("site");
  await test.step("the open page stays on its own files", async () => {
    await lab.picker.selectOption("lesson:callbacks");
    await expect(lab.tab("callbacks.cpp")).toBeVisible();
    await lab.ended();
  });

  await test.step("it stays the offline copy until the new one is stored whole", async () => {
    await page.goto("embed.html");
    await page.evaluate(async () => (await navigator.serviceWorker.ready).update());
    await expect.poll(caches).toHaveLength(2);
    // If it took over now, a navigation in that moment would hang.
    const waitingState = async () => (await navigator.serviceWorker.ready).waiting?.state;
    await expect.poll(() => page.evaluate(waitingState)).toBe("installed");
    host.isDown = true;
    await page.goto("");
    await expect(lab.output).toContainText("2 + 3 = 5");
    host.isDown = false;
  });

  await page.goto("");
  await expect(lab.output).toHaveText("second edition");
  await expect(lab.picker.getByRole("option")).toHaveText(["Hello"]);
  await readyForOffline(page);
  await expect.poll(async () => (await caches()).filter((name) => before.includes(name))).toEqual([]);
  expect(await page.evaluate(async () => (await navigator.serviceWorker.ready).waiting?.state)).toBe(
    "installed",
  );
  host.close();
  await page.reload();
  await expect(lab.output).toHaveText("second edition");
});

test("a download that arrives damaged is fetched again and never kept", async ({ page, lab, host }) => {
  host.intercept = async (path, body) =>
    path.includes("python_stdlib") ? Buffer.from("<!doctype html>") : body;
  await page.goto("");
  await lab.ended("Could not run");
  await expect(lab.output).toContainText("Could not download python_stdlib.zip: it arrived damaged");
  host.intercept = async (_, body) => body;
  await expect(async () => {
    await lab.run(/Finished|Could not run/);
    await expect(lab.output).toContainText("2 + 3 = 5", { timeout: 1000 });
  }).toPass();
});

test("on a slow line, nothing is downloaded before what the first output needs", async ({
  page,
  lab,
  host,
}) => {
  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  host.intercept = async (path, body) => (path.includes("python_stdlib") ? held.then(() => body) : body);
  await page.clock.install();
  await page.goto("");
  await expect(lab.status).toHaveText("Starting Python");
  await expect.poll(() => host.requests.join()).toContain("python_stdlib");
  await page.clock.runFor(20_000);
  // By the end of a request of the test's own, any that a timer has started has arrived too.
  await page.evaluate(() => fetch("icon.svg"));
  const needed =
    /\/$|icon|playground\.|(relay|interpreter)\.worker|pyodide|python_stdlib|runner|project\.zip|hello-/;
  expect(host.requests.filter((path) => !needed.test(path))).toEqual([]);
  release();
  await expect(lab.output).toContainText("2 + 3 = 5");
  await readyForOffline(page);
});

test("a project works offline only once its packages are stored", async ({
  page,
  lab,
  host,
  context,
}, info) => {
  const [shelf, out] = [info.outputPath("shelf"), info.outputPath("site")];
  writeTree(shelf, new Map([makeWheel("needed", "4.0")]));
  writeTree(info.outputPath("plain"), readTree("wasm/lessons/hello"));
  const script = filesFromTexts({ "main.py": "import needed\nprint(needed.VERSION)" });
  writeTree(info.outputPath("needy"), new Map([...readTree("wasm/lessons/hello"), ...script]));
  const lessons = ["plain", "needy"].map((name) => info.outputPath(name));
  execFileSync(process.execPath, [BINDLAB, "site", ...lessons, "--out", out], {
    env: { ...ENVIRONMENT, BINDLAB_PACKAGES: shelf },
  });
  host.folder = out;
  await page.goto("");
  await readyForOffline(page);

  await context.setOffline(true);
  await lab.picker.selectOption("lesson:needy");
  await lab.ended("Could not run");
  await expect(page.getByText("Needs a download")).toBeVisible();
  await expect(page.getByText("Works offline")).toHaveCount(0);
  await context.setOffline(false);
  await lab.run();
  await readyForOffline(page);
  await context.setOffline(true);
  await page.reload();
  await expect(lab.output).toHaveText("4.0");
});
