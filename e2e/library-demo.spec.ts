import { spawn } from "node:child_process";
import { randomBytes } from "node:crypto";
import { once } from "node:events";
import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { filesFromTexts } from "../src/base/text.ts";
import { readZip } from "../src/base/zip.ts";
import { toFragment } from "../src/exchange/share-link.ts";
import { readTree, writeTree } from "../src/node/files/trees.ts";
import { ROOT } from "../src/node/host/folders.ts";
import { makeWheel } from "../src/testing/helpers/wheels.ts";
import { expectAccessible } from "./support/axe.ts";
import { LIBRARY, runInLibrary, writeEdition, writeLibrary } from "./support/demo-library.ts";
import { BUILD, type Playground } from "./support/lab-page.ts";
import { BINDLAB, ENVIRONMENT, writeSite } from "./support/site.ts";
import { expect, test } from "./support/test.ts";

const OUT = join(ROOT, "build/e2e-library/site");
const EXAMPLES = ["basic", "crash", "leak", "planned"].map((name) => `examples/${name}`);

async function shareLink(lab: Playground) {
  await lab.button("Share").click();
  const link = await lab.page.getByRole("textbox", { name: "Link" }).inputValue();
  await lab.button("Close").click();
  return link;
}

test("a library's examples are whole projects, and outlive a new build", async ({
  page,
  lab,
  host,
}, info) => {
  writeLibrary();
  const log = runInLibrary("site", ...EXAMPLES, ".", "--out", OUT);
  expect(log.match(/^Built faulty/gm)?.length ?? 0, "once, and once for the inspector").toBeLessThanOrEqual(
    2,
  );
  expect(log.match(/\w+ has no example/g)).toEqual(["planned has no example"]);
  const wheels = [...readTree(OUT)].filter(([path]) => path.endsWith(".whl"));
  expect(wheels).toHaveLength(1);
  host.folder = OUT;
  const cpp = page.getByRole("region", { name: "C++" });
  const inspector = page.getByRole("region", { name: "Inspector" });

  await test.step("a folder with no script gets a starter", async () => {
    await page.goto("?lesson=planned");
    await expect(lab.output).toContainText("['Box', 'edition', 'last_weight', 'offset_of_weight']", BUILD);
  });

  await test.step("the sources are there to read, and a crash is marked in them", async () => {
    await expect(cpp.getByRole("tab")).toHaveText(["bindings.cpp", "core/chain.cpp", "core/chain.h"]);
    await expect(lab.editor("/project/bindings.cpp")).toHaveAttribute("aria-readonly", "true");
    await expectAccessible(page, "a library's demo");
    await lab.picker.selectOption("lesson:crash");
    await lab.ended("Crashed");
    await lab.file("chain.cpp").click();
    await expect(cpp.locator(".cm-lintRange-error")).toHaveText("return link.next->weight;", BUILD);
  });

  await test.step("the API tab and Download have the library", async () => {
    await lab.picker.selectOption("lesson:faulty");
    await lab.ended("Crashed");
    await lab.tab("API").click();
    await expect(page.getByRole("tabpanel", { name: "API" })).toContainText("def edition() -> int", BUILD);
    const wheel = await lab.download("Wheel");
    expect(wheel.name).toMatch(/^faulty-1-cp314-.*\.whl$/);
    expect(wheel.bytes.equals(wheels[0][1])).toBe(true);
    await expect(page.getByText("pip install")).toHaveCount(0);
    const zip = await lab.download("Project zip");
    expect(zip.name).toBe("faulty.zip");
    const paths = [...readZip(zip.bytes, "").keys()];
    expect(paths).toContain(`faulty/wheels/${wheel.name}`);
    expect(paths.filter((path) => /pyproject|CMakeLists/.test(path))).toEqual([]);
  });

  await test.step("Inspect links into the sources, also beside another wheel", async () => {
    await lab.picker.selectOption("lesson:leak");
    await expect(lab.editor("main.py")).toContainText("Box()");
    const [name, bytes] = makeWheel("another", "1");
    writeFileSync(info.outputPath(name), bytes);
    const choosing = page.waitForEvent("filechooser");
    await lab.button("Upload files, a zip or a wheel").click();
    await (await choosing).setFiles(info.outputPath(name));
    await expect(lab.file(name)).toBeVisible();
    await lab.run("Finished", "Inspect");
    await inspector.getByRole("button", { name: /^bindings\.cpp:\d+/ }).click();
    await expect(cpp.locator(".cm-activeLine")).toContainText("struct Box");
  });

  await lab.write("main.py", 'import faulty\nprint("mine", faulty.edition())');
  await lab.saved();
  await expect(lab.button("Next lesson"), "a copy with no README keeps its place").toBeEnabled();
  const [copy, link] = [page.url(), await shareLink(lab)];
  await page.goto(link);
  await expect(page).toHaveTitle("faulty (shared) · bindlab");
  await expect(lab.messages).toBeEmpty();
  writeEdition(2);
  runInLibrary("site", ...EXAMPLES, "--out", OUT);

  for (const address of [copy, link]) {
    await page.goto(address);
    await expect(lab.messages).toContainText("This copy uses an earlier build of faulty");
    await expect(cpp, "the new build's sources would be wrong").toHaveCount(0);
    await lab.run();
    await expect(lab.output).toHaveText("mine 1");
    await lab.button("Dismiss").click();
    await lab.run("Could not run", "Inspect");
    await expect(lab.output).toContainText("did not use the site's present build of faulty");
    await lab.button("Use the new build").click();
    await expect(cpp).toContainText("return 2;");
    await lab.run("Finished", "Inspect");
    await expect(lab.output).toHaveText("mine 2");
    await expect(inspector).toContainText("No findings.");
    await expect(lab.messages).not.toContainText("earlier build");
  }

  await test.step("bindlab serve has the same examples", async () => {
    const args = [BINDLAB, "serve", "examples", "--port", "0"];
    const server = spawn(process.execPath, args, { cwd: LIBRARY, env: ENVIRONMENT });
    try {
      await page.goto(`${String((await once(server.stdout, "data"))[0]).trim()}?lesson=leak`);
      await lab.ended();
      await expect(lab.picker.locator("optgroup").first().getByRole("option")).toHaveText([
        "basic",
        "crash",
        "leak",
      ]);
      await expect(cpp).toContainText("return 2;");
    } finally {
      server.kill();
    }
  });
});

test("a demo of a finished wheel gives Python the room, and shows the wheel's own stubs", async ({
  page,
  lab,
}) => {
  const files = {
    "tidy/__init__.py": "def sweep(): return 3",
    "tidy/__init__.pyi": "def sweep() -> int: ...",
  };
  const [name, bytes] = makeWheel("tidy", "2.0", { files });
  await page.goto(
    `#${toFragment(filesFromTexts({ "main.py": "import tidy\n" }).set(`wheels/${name}`, bytes))}`,
  );
  await expect(page).toHaveTitle("tidy (shared) · bindlab");
  await expect(page.getByRole("region", { name: "C++" })).toHaveCount(0);
  await lab.tab("API").click();
  await expect(page.getByRole("tabpanel", { name: "API" })).toContainText("def sweep() -> int");
  expect(await lab.download("Wheel")).toEqual({ name, bytes: Buffer.from(bytes) });
  await lab.run("Could not run", "Inspect");
  await expect(page.getByRole("region", { name: "Inspector" })).toContainText(
    "This site has no build of tidy for the inspector",
  );
  await lab.button("Settings").click();
  await expect(page.getByRole("dialog").getByRole("textbox")).toHaveAccessibleName(/^Python packages/);
});

test("a link names a wheel that is too large for it", async ({ page, lab, host }, info) => {
  const [demo, out] = [info.outputPath("demo"), info.outputPath("site")];
  const ballast = randomBytes(700_000);
  const publish = (edition: number) => {
    const [name, bytes] = makeWheel("heavy", "1", { files: { "heavy.py": `EDITION = ${edition}`, ballast } });
    writeTree(demo, filesFromTexts({ "main.py": "import heavy" }).set(`wheels/${name}`, bytes));
    writeSite(out, demo);
  };
  publish(1);
  host.folder = out;
  await page.goto("");
  await lab.write("main.py", "import heavy; print(heavy.EDITION)");
  const link = await shareLink(lab);
  expect(link.length).toBeLessThan(1000);
  await page.goto(link);
  await lab.run();
  await expect(lab.output).toHaveText("1");
  await expect(lab.messages).toBeEmpty();

  publish(2);
  await page.reload();
  await expect(lab.messages).toContainText("made with an earlier build of heavy");
  await lab.run();
  await expect(lab.output).toHaveText("2");
});
