import { readFileSync } from "node:fs";
import { expectAccessible } from "./support/axe.ts";
import { expect, test } from "./support/test.ts";

const isIndex = (path: string) => path.includes("search.json");

test("the course has chapters, neighbours and a search that the keyboard drives", async ({
  page,
  lab,
  host,
}) => {
  const { keyboard } = page;
  const guide = page.getByRole("region", { name: "Guide" });
  const dialog = page.getByRole("dialog", { name: "Lessons" });
  await page.goto("");
  await expect(guide).toContainText(/Basics\s*Lesson 1 of 4/);
  await expect(lab.button("Previous lesson")).toBeDisabled();
  await expect(lab.picker.locator("optgroup[label=Calls] option")).toHaveCount(3);

  await test.step("an edited lesson keeps its place", async () => {
    await lab.write("main.py", "edited = True");
    await lab.saved();
    await guide.getByRole("link", { name: /^Next/ }).click();
    await expect(page).toHaveURL(/lesson=call-policies$/);
    await lab.button("Next lesson").click();
    await expect(guide).toContainText(/Calls\s*Lesson 3 of 4/);
  });

  await keyboard.press("ControlOrMeta+k");
  await expect(dialog.getByRole("heading", { level: 3 })).toHaveText(["Basics", "Calls"]);
  await expect(dialog.locator("[aria-current=page]")).toHaveAttribute("href", /lesson=callbacks$/);
  await expectAccessible(page, "the contents");
  await expect(page.getByText("Works offline")).toBeVisible({ timeout: 90_000 });
  expect(host.requests.filter(isIndex)).toEqual([]);

  await test.step("a match in code opens at its line", async () => {
    await keyboard.type("nb_module(hello");
    await expect(dialog).toContainText("1 lesson found.");
    await expectAccessible(page, "search results");
    await keyboard.press("ArrowUp");
    await expect(dialog.getByRole("link", { name: /^hello\.cpp:\d+ NB_MODULE\(hello/ })).toBeFocused();
    await keyboard.press("Enter");
    await expect(lab.editor("hello.cpp")).toBeFocused();
    await expect(lab.editor("hello.cpp").locator(".cm-activeLine")).toContainText("NB_MODULE(hello");
  });

  await keyboard.press("ControlOrMeta+k");
  await dialog.getByRole("textbox").fill("[no such* thing");
  await expect(dialog).toContainText("No lessons found.");
  await dialog.getByRole("textbox").fill("new-subclassing");
  await keyboard.press("Enter");
  await expect(page).toHaveURL(/lesson=new-subclassing$/);
  await expect(lab.button("Next lesson")).toBeDisabled();
  expect(host.requests.filter(isIndex)).toHaveLength(1);
});

test.describe("on a phone", () => {
  test.use({ viewport: { width: 360, height: 740 }, hasTouch: true });

  test("a quoted search opens the passage that it found", async ({ page, lab }) => {
    await page.goto("");
    const readme = readFileSync("wasm/lessons/callbacks/README.md", "utf8");
    const phrase = readme.match(/(?:\b[a-z]+ ){4}[a-z]+\b/g)?.at(-1) ?? "";
    await lab.button("Lessons").tap();
    const dialog = page.getByRole("dialog", { name: "Lessons" });
    await dialog.getByRole("textbox").fill(`“${phrase}”`);
    await expect(dialog).toContainText("1 lesson found.");
    await dialog.getByRole("link").first().tap();
    const passage = page.getByRole("region", { name: "Guide" }).locator(".sought");
    await expect(passage).toContainText(phrase);
    await lab.ended();
    await expect(passage).toBeInViewport();

    await lab.button("Lessons").tap();
    await dialog.getByRole("textbox").fill('"the counter is at"');
    await expect(dialog).toContainText("1 lesson found.");
    await dialog.getByRole("link").first().tap();
    await expect(lab.editor("main.py").locator(".cm-activeLine")).toContainText("The counter is at");
    await expect(lab.editor("main.py")).toBeVisible();
  });

  test("a reader stays with the text, and titles are searched without the index", async ({
    page,
    lab,
    host,
  }) => {
    host.intercept = async (path, body) => (isIndex(path) ? undefined : body);
    await page.goto("");
    await lab.tab("Guide").tap();
    const guide = page.getByRole("region", { name: "Guide" });
    await guide.getByRole("link", { name: /^Next/ }).tap();
    await expect(guide.getByText("Lesson 2 of 4")).toBeVisible();

    await lab.button("Lessons").tap();
    const dialog = page.getByRole("dialog", { name: "Lessons" });
    await expect(dialog).toBeInViewport({ ratio: 1 });
    await dialog.getByRole("textbox").fill("hello");
    await expect(dialog).toContainText("1 lesson found. Only titles and summaries were searched.");
  });
});
