import { LEAK, LEAK_FINDING, MODULE } from "./support/engine-cases.ts";
import { LabView } from "./support/lab-page.ts";
import { expect, test } from "./support/test.ts";

test("the main path and Inspect work in Firefox", async ({ page, lab, host }) => {
  test.slow();
  const type = async (path: string, text: string) => {
    await lab.editor(path).click();
    await page.keyboard.press("Control+a");
    await page.keyboard.type(text);
  };
  await page.goto(host.url);
  await lab.ended();
  await expect(lab.output).toContainText("2 + 3 = 5");

  await lab.editor("hello.cpp").locator(".cm-line", { hasText: "return a + b" }).click();
  for (const key of ["End", "Shift+Home"]) await page.keyboard.press(key);
  await page.keyboard.type("return a ? a * b : *(int *)(long)b;");
  await lab.run();
  await expect(lab.output).toContainText("2 + 3 = 6");

  await type("main.py", "import hello, js; print(js.origin); hello.add(0, 0)");
  await lab.run("Crashed");
  await expect(lab.output).toHaveText("null");
  await expect(page.getByRole("region", { name: "Crash" })).toContainText(
    /null pointer.*hello\.cpp:8 in add.*main\.py:1/,
  );

  await lab.write("hello.cpp", MODULE);
  await type("main.py", LEAK);
  await lab.run("Finished", "Inspect");
  await expect(page.getByRole("region", { name: "Inspector" })).toContainText(LEAK_FINDING);

  await type("main.py", "while True: pass");
  await lab.run("Running");
  await lab.run("Stopped", "Stop");

  await type("main.py", "input()");
  await lab.run(/Waiting for input|Ended with status 1/);
  if ((await lab.status.textContent()) !== "Waiting for input")
    await expect(lab.output).toContainText("input() cannot wait");

  await lab.saved();
  await page.reload();
  await expect(lab.editor("main.py")).toHaveText("input()");

  host.pages.set(
    "/docs.html",
    `<iframe sandbox="allow-scripts" src="${host.url}embed.html?lesson=hello" width="700" height="600"></iframe>`,
  );
  await page.goto(new URL("/docs.html", host.url).href);
  const embed = new LabView(page, page.frameLocator("iframe"));
  await embed.run();
  await expect(embed.output).toContainText("2 + 3 = 5");
});
