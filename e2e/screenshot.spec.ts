import { expect, test } from "./support/test.ts";

test("the README's screenshot", async ({ page, lab }) => {
  await page.goto("?lesson=hello");
  await lab.run("REPL open", "REPL");
  await page.keyboard.insertText("counter.tick()");
  await page.keyboard.press("Enter");
  await expect(lab.output).toContainText("43");
  await lab.ended("REPL open");
  await page.screenshot({ path: "docs/playground.png" });
});
