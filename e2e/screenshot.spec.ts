import { execFileSync, spawnSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { filesFromTexts } from "../src/base/text.ts";
import { writeTree } from "../src/node/files/trees.ts";
import { LESSONS_FOLDER, ROOT } from "../src/node/host/folders.ts";
import { foldersWith } from "../src/testing/helpers/releases.ts";
import { BUILD, LabView } from "./support/lab-page.ts";
import { BINDLAB, ENVIRONMENT } from "./support/site.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

const SITE = join(ROOT, "build/screenshot-site");
const pathOf = (name: string) => ({ path: `docs/images/${name}.png` });

/** The project that a page of the manual shows. */
function projectIn(page: string) {
  const blocks = readFileSync(page, "utf8").matchAll(/```\w+ title="\w+\/(.*)"\n([^`]*)```/g);
  return Object.fromEntries([...blocks].map(([, path, text]) => [path, text]));
}

test.beforeAll(() => {
  const lessons = ["hello", "fractal"].map((name) => join(LESSONS_FOLDER, name));
  const env = { ...ENVIRONMENT, BINDLAB_PACKAGES: foldersWith("nanobind 2.4.0", "nanobind 2.5.0") };
  execFileSync(process.execPath, [BINDLAB, "site", ...lessons, "--nanobind", "2.4.0,2.5.0", "--out", SITE], {
    env,
  });
});
test.beforeEach(({ host }) => {
  host.folder = SITE;
});

test("the playground", async ({ page, lab }) => {
  await page.setViewportSize({ width: 1440, height: 1000 });
  await page.goto("?lesson=fractal");
  await lab.ended();
  await expect(lab.output.getByRole("img")).toBeVisible();
  await page.screenshot(pathOf("playground"));
});

test("a finding with its graph", async ({ page }, info) => {
  const [folder, report] = [info.outputPath("demo"), info.outputPath("findings.html")];
  writeTree(folder, filesFromTexts(projectIn("README.md")));
  spawnSync(process.execPath, [BINDLAB, "inspect", folder, "--report", report], { env: ENVIRONMENT });
  await page.setViewportSize({ width: 980, height: 400 });
  await page.setContent(readFileSync(report, "utf8"));
  await expect(page.getByRole("img", { name: /^Ownership graph/ })).toBeVisible();
  await page.screenshot({ ...pathOf("finding"), fullPage: true });
});

test("the chart of memory that grows", async ({ page }, info) => {
  const [folder, report] = [join(LESSONS_FOLDER, "growing-memory"), info.outputPath("findings.html")];
  spawnSync(process.execPath, [BINDLAB, "inspect", folder, "--report", report], { env: ENVIRONMENT });
  await page.setViewportSize({ width: 980, height: 400 });
  await page.setContent(readFileSync(report, "utf8"));
  await page.getByRole("figure").first().screenshot(pathOf("growth"));
});

test("a comparison of releases", async ({ page, lab }) => {
  await page.goto(fragmentOf(projectIn("docs/guides/bug-report.md")));
  await lab.button("Compare").click();
  await lab.button("Find the first that differs").click();
  await expect(page.getByRole("dialog")).toContainText("The first release that differs", BUILD);
  await page.getByRole("dialog").screenshot(pathOf("comparison"));
});

test("an embed in a documentation page", async ({ page, host }) => {
  host.pages.set(
    "/docs.html",
    `<!doctype html><meta charset="utf-8"><script type="module" src="${host.url}bindlab.js"></script>
    <body style="max-width: 900px; margin: 24px auto; font: 16px/1.5 system-ui">
    <h1>Getting started</h1><p>Edit this example, and run it without installing anything.</p>
    <bind-lab lesson="hello"></bind-lab>`,
  );
  await page.setViewportSize({ width: 980, height: 400 });
  await page.goto(new URL("/docs.html", host.url).href);
  await new LabView(page, page.frameLocator("bind-lab iframe")).run();
  await page.screenshot({ ...pathOf("embed"), fullPage: true });
});
