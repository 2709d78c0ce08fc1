import type { Locator } from "@playwright/test";
import { besideHello, expect, test } from "./support/test.ts";
import { expectFitForTouch } from "./support/touch.ts";

test("panes are resized by pointer and by keyboard, and stay so", async ({ page }) => {
  await page.goto("");
  const width = async () => (await page.getByRole("region", { name: "C++" }).boundingBox())?.width ?? 0;
  const divider = page.getByRole("separator", { name: "Resize the editors" });
  const { x, y } = (await divider.boundingBox()) ?? { x: 0, y: 0 };
  const before = await width();
  await page.mouse.move(x, y + 100);
  await page.mouse.down();
  await page.mouse.move(x - 200, y + 100);
  await page.mouse.up();
  await expect.poll(width).toBeCloseTo(before - 200, -1);
  await divider.press("ArrowRight");
  await expect.poll(width).toBeGreaterThan(before - 190);
  const resized = await width();
  await page.reload();
  await expect.poll(width).toBeCloseTo(resized, 0);
});

test("the lesson's title has room at every width", async ({ page, lab }) => {
  await page.goto("");
  for (const width of [360, 481, 761, 901, 1001, 1281]) {
    await page.setViewportSize({ width, height: 700 });
    expect((await lab.picker.boundingBox())?.width, `at ${width}`).toBeGreaterThan(140);
    await expect(lab.button("Download")).toBeInViewport({ ratio: 1 });
  }
});

test("the theme follows the system", async ({ page }) => {
  await page.goto("");
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(255, 255, 255)");
  await page.emulateMedia({ colorScheme: "dark" });
  await expect(page.locator("body")).toHaveCSS("background-color", "rgb(22, 24, 30)");
});

test.describe("on a phone", () => {
  test.use({ viewport: { width: 360, height: 740 }, hasTouch: true });

  test("one view shows at a time, and nothing is cut off", async ({ page, lab }) => {
    await page.goto("");
    const views = page.getByRole("tablist", { name: "View" });
    await expect(lab.editor("hello.cpp")).toBeVisible();
    await expect(lab.editor("main.py")).toBeHidden();
    for (const button of await page.getByRole("banner").getByRole("button").all()) {
      await expect(button).toBeInViewport({ ratio: 1 });
    }

    await views.getByRole("tab", { name: "Python" }).tap();
    await lab.write("main.py", "\n\nmissing");
    await lab.button("Run").tap();
    await expect(lab.output).toBeVisible();
    await lab.output.getByRole("button", { name: 'File "main.py", line 3' }).tap();
    await expect(lab.editor("main.py")).toBeFocused();

    await views.getByRole("tab", { name: "Files" }).tap();
    await lab.file("test_hello.py").tap();
    await expect(lab.editor("test_hello.py")).toBeVisible();
  });

  const boxOf = async (locator: Locator) => {
    const { y = Number.NaN, height = Number.NaN } = (await locator.boundingBox()) ?? {};
    return { top: y, bottom: y + height, height };
  };

  test("every control is a finger's size, upright and on its side, and notices cover nothing", async ({
    page,
    lab,
  }) => {
    const show = (name: string) =>
      page.getByRole("tablist", { name: "View" }).getByRole("tab", { name }).tap();
    const code = page.getByRole("region", { name: "C++" }).locator(".cm-editor");
    await page.setViewportSize({ width: 844, height: 390 });
    await page.goto("");
    await expect(lab.editor("hello.cpp")).toBeVisible();
    await expect(lab.editor("main.py")).toBeHidden();
    expect((await boxOf(code)).height).toBeGreaterThan(290);
    await show("Guide");
    await expectFitForTouch(page, "the guide");

    await show("Files");
    for (const name of ["README.md", "test_hello.py"]) await lab.button(`Delete ${name}`).tap();
    await expectFitForTouch(page, "the files, with two notices");
    await show("C++");
    await expectFitForTouch(page, "the code", async () => {
      const notices = await boxOf(lab.messages);
      expect(notices.height).toBeGreaterThan(43);
      expect(notices.top).toBeGreaterThanOrEqual((await boxOf(code)).bottom);
    });

    for (const name of ["Lessons", "Workspaces", "Settings", "Share", "Download"]) {
      await lab.button(name).tap();
      await expectFitForTouch(page, name);
      await page.keyboard.press("Escape");
    }

    await show("Python");
    await lab.write("main.py", "import hello\ncounter = hello.Counter(1)\nimport helo");
    await lab.run("Ended with status 1", "Inspect");
    for (const name of ["Findings", "Ownership", "Calls"]) {
      await lab.tab(name).tap();
      await expectFitForTouch(page, name);
    }
    await lab.run("REPL open", "With a REPL");
    await expectFitForTouch(page, "a traceback, a hint and the prompt");
  });

  test("so is every control of an embed, where a notice covers nothing either", async ({
    page,
    lab,
    host,
  }) => {
    const script = 'import hello\nopen("a.txt", "w").close()\nimport helo';
    await page.goto(`embed.html${besideHello({ "main.py": script })}`);
    await lab.run("Ended with status 1", "Inspect");
    // Formatting fails without its download, which gives a notice.
    host.intercept = async (path, body) => (path.includes("format") ? undefined : body);
    await lab.editor("hello.cpp").press("Shift+Alt+F");
    await expect(lab.button("Dismiss")).toBeVisible();
    await expectFitForTouch(page, "the embed", async () => {
      const inspector = await boxOf(page.getByRole("region", { name: "Inspector" }));
      expect((await boxOf(lab.messages)).top).toBeGreaterThanOrEqual(inspector.bottom);
      await expect(lab.button("Dismiss")).toBeInViewport({ ratio: 0.9 });
    });
  });
});
