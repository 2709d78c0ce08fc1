import { execFileSync, spawn } from "node:child_process";
import { once } from "node:events";
import { join } from "node:path";
import { LESSONS_FOLDER, ROOT } from "../src/node/host/folders.ts";
import { foldersWith, LEAKS_BEFORE_2_5 } from "../src/testing/helpers/releases.ts";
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

  const source = LEAKS_BEFORE_2_5["ext.cpp"].replace(/NB_MODULE.*/, '$& m.attr("minor") = NB_VERSION_MINOR;');
  await page.goto(
    host.url + fragmentOf({ ...LEAKS_BEFORE_2_5, "ext.cpp": source, "bindlab.toml": 'nanobind = "2.2.0"' }),
  );
  await expect(lab.messages).toContainText("asks for nanobind 2.2.0, which this site does not have");
  expect(fetched.size).toBe(0);
  await lab.button("Use 2.4.0").click();
  await lab.run();
  await expect(lab.output).toContainText("nanobind: leaked 1 instances");
  await expect(page.getByRole("contentinfo")).toContainText("nanobind 2.4.0");
  expect([...fetched.keys()]).toEqual(["2.4.0"]);
  expect(fetched.get("2.4.0")).toBeLessThan(1e6);

  const dialog = page.getByRole("dialog");
  const column = (name: string) => page.getByRole("region", { name, exact: true });
  await test.step("a release that cannot be fetched is marked, and is one column with its reason", async () => {
    host.answer = (path, response) => /nanobind-2\.5\.0/.test(path) && !!response.writeHead(503).end();
    await lab.button("Compare").click();
    await expect(dialog).toContainText("2.5.0: Not downloaded yet, and the server answered 503.");
    await expect(dialog.getByRole("checkbox", { name: /unavailable/ })).toHaveAccessibleName(/^2\.5\.0/);
    await lab.button("Find the first that differs").click();
    await expect(dialog).toContainText(
      "The first release that differs is nanobind 2.5.0 or nanobind 3.1.0.",
      BUILD,
    );
    await expect(column("nanobind 2.5.0")).toContainText(/Not run.*the server answered 503/);
    await expect(column("nanobind 3.1.0")).toContainText("status 0");

    host.answer = () => false;
    await page.context().setOffline(true);
    await expect(dialog).toContainText("2.5.0: Not downloaded yet, and this device is offline.");
    await page.context().setOffline(false);
    await expect(dialog.getByRole("checkbox", { name: /unavailable/ })).toHaveCount(0);
  });

  await lab.button("Find the first that differs").click();
  await expect(dialog).toContainText("The first release that differs is nanobind 2.5.0.", BUILD);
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

  await test.step("a steady number differs, even if it looks like a timing or an address", async () => {
    const script = 'print(f"timeout = {ext.minor} s", hex(0x100000 + ext.minor), id(ext), time.time())';
    await lab.write("main.py", `import ext, time\n${script}`);
    await lab.button("Compare").click();
    await lab.button("Run each").click();
    await expect(dialog).toContainText("The 2 runs give 2 different results.", BUILD);
    await expect(dialog.locator("mark")).toHaveText([
      "timeout = 5 s 0x100005 … …",
      "timeout = 1 s 0x100001 … …",
    ]);
  });
});

test("the pickers show which releases bindlab serve can get without a network", async ({ page, lab }) => {
  const env = { ...ENVIRONMENT, BINDLAB_PACKAGES: foldersWith("nanobind 2.5.0") };
  const server = spawn(process.execPath, [BINDLAB, "serve", "--port", "0"], { env });
  // The page would go on to have every other lesson built, for use offline.
  await page.route(/builds\/(?!releases)/, (route) => route.abort());
  try {
    await page.goto(String((await once(server.stdout, "data"))[0]).trim());
    await lab.button("Compare").click();
    const dialog = page.getByRole("dialog");
    await expect(dialog).toContainText(/2\.2\.0, 2\.4\.0, 2\.6\.1, .*: Could not download/);
    for (const name of ["2.5.0", "3.1.0"])
      await expect(dialog.getByRole("checkbox", { name, exact: true })).toBeChecked();
    await page.keyboard.press("Escape");
    await lab.button("Settings").click();
    await expect(dialog.getByRole("option", { name: /^2\.[45]\.0/ })).toHaveText([
      "2.5.0",
      "2.4.0 (unavailable)",
    ]);
  } finally {
    server.kill();
  }
});
