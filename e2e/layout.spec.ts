import { expect, test } from "./support/test.ts";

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
});
