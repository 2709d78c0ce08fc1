import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { LESSONS_FOLDER, ROOT } from "../src/node/folders.ts";
import { foldersWith, LEAKS_BEFORE_2_5 } from "../src/testing/releases.ts";
import { BUILD } from "./support/lab-page.ts";
import { BINDLAB, ENVIRONMENT } from "./support/site.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

test("a link's release is fetched when it is chosen, and Compare finds the one that changed it", async ({
  page,
  lab,
  host,
}) => {
  test.slow();
  host.folder = join(ROOT, "build/e2e-releases");
  const args = ["site", join(LESSONS_FOLDER, "hello"), "--nanobind", "2.4.0,2.5.0", "--out", host.folder];
  const env = { ...ENVIRONMENT, BINDLAB_PACKAGES: foldersWith("nanobind 2.4.0", "nanobind 2.5.0") };
  execFileSync(process.execPath, [BINDLAB, ...args], { env, stdio: ["ignore", "ignore", "inherit"] });
  const fetched = new Map<string, number>();
  host.intercept = async (path, body) => {
    const [, version] = /nanobind-([\d.]+)\.zip/.exec(path) ?? [];
    if (version) fetched.set(version, body.length);
    return body;
  };

  await page.goto(host.url + fragmentOf({ ...LEAKS_BEFORE_2_5, "bindlab.toml": 'nanobind = "2.2.0"' }));
  await expect(lab.messages).toContainText("asks for nanobind 2.2.0, which this site does not have");
  expect(fetched.size).toBe(0);
  await lab.button("Use 2.4.0").click();
  await lab.run();
  await expect(lab.output).toContainText("nanobind: leaked 1 instances");
  await expect(page.getByRole("contentinfo")).toContainText("nanobind 2.4.0");
  expect([...fetched.keys()]).toEqual(["2.4.0"]);
  expect(fetched.get("2.4.0")).toBeLessThan(1e6);

  await lab.button("Compare").click();
  await lab.button("Find the first that differs").click();
  await expect(page.getByRole("dialog")).toContainText(
    "The first release that differs is nanobind 2.5.0.",
    BUILD,
  );
  const column = (name: string) => page.getByRole("region", { name, exact: true });
  await expect(column("nanobind 2.4.0").locator("mark").first()).toHaveText("leaked 1 instance: ext.Scale");
  await expect(column("nanobind 2.5.0, 3.1.0")).not.toContainText("leaked");
  await page.keyboard.press("Escape");

  await lab.button("Settings").click();
  await page.getByRole("combobox", { name: "Release of nanobind" }).selectOption("2.5.0");
  await page.keyboard.press("Escape");
  await lab.saved();
  await page.reload();
  await lab.run();
  await expect(lab.output).toContainText("ext.Canvas object");
  await expect(lab.output).not.toContainText("leaked");
});
