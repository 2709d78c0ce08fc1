import type { Locator } from "@playwright/test";
import { expectAccessible } from "./support/axe.ts";
import { expect, test } from "./support/test.ts";

test("axe finds nothing serious in either theme", async ({ page, lab }) => {
  await page.goto("");
  await lab.ended();
  await expectAccessible(page, "a lesson");
  await lab.tab("API").click();
  await expect(page.getByRole("region", { name: "Generated stubs" })).toBeVisible();
  await expectAccessible(page, "the API panel");
  await lab.run("Finished", "Tests");
  await expectAccessible(page, "test results");

  await lab.write("main.py", "import helo");
  await lab.run("REPL open", "REPL");
  await lab.file("README.md").press("Delete");
  await expect(page.getByRole("complementary", { name: "Hint" })).toBeVisible();
  await expectAccessible(page, "a traceback, a hint, the REPL and a message");

  for (const name of ["Workspaces", "Settings", "Share", "Download"]) {
    await lab.button(name).click();
    await expectAccessible(page, name);
    await page.keyboard.press("Escape");
  }
  await lab.file("hello.cpp").press("Delete");
  await lab.tab(/^Problems/).click();
  await expectAccessible(page, "a problem");
  await page.setViewportSize({ width: 360, height: 740 });
  await expectAccessible(page, "a phone");

  await page.goto("embed.html?lesson=hello");
  await lab.run();
  await expectAccessible(page, "the embed");
  await page.goto("demo.html");
  await expectAccessible(page, "the demo");
});

test("the keyboard alone edits, runs, tests and downloads", async ({ page, lab }) => {
  const { keyboard } = page;
  const tabTo = async (target: Locator) => {
    for (
      let presses = 0;
      !(await target.evaluate((element) => element === document.activeElement));
      presses++
    ) {
      expect(presses, "Tab never reaches it").toBeLessThan(80);
      const inEditor = await page.evaluate(() => !!document.activeElement?.closest(".cm-editor"));
      if (inEditor) await keyboard.press("Escape");
      await keyboard.press("Tab");
    }
  };
  await page.goto("");
  await tabTo(lab.button("Download"));
  await keyboard.press("Enter");
  await keyboard.press("Tab");
  const [download] = await Promise.all([page.waitForEvent("download"), keyboard.press("Enter")]);
  expect(download.suggestedFilename()).toMatch(/\.whl$/);

  await tabTo(lab.button("Delete README.md"));
  await keyboard.press("Enter");
  await expect(lab.file("README.md")).toBeHidden();
  await tabTo(lab.editor("main.py"));
  await keyboard.press("ControlOrMeta+a");
  await keyboard.insertText('print("by keyboard")');
  await keyboard.press("ControlOrMeta+Enter");
  await expect(lab.output).toHaveText("by keyboard");

  await tabTo(lab.tab("Output"));
  await keyboard.press("End");
  await expect(page.getByRole("region", { name: "Generated stubs" })).toContainText("class Counter");
  await tabTo(lab.button("Undo"));
  await keyboard.press("Enter");
  await expect(lab.file("README.md")).toBeVisible();
});
