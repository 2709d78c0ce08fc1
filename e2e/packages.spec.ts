import { execFile } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { promisify } from "node:util";
import { gzipSync } from "node:zlib";
import { digestOf } from "../src/base/digest.ts";
import { filesFromTexts } from "../src/base/text.ts";
import { writeTree } from "../src/node/files/trees.ts";
import { SDK_FOLDER } from "../src/node/host/folders.ts";
import { WHEEL_TAG } from "../src/project/platform.ts";
import { NO_NETWORK } from "../src/testing/helpers/no-network.ts";
import { lockWith, startPackageServer } from "../src/testing/helpers/package-server.ts";
import { makeWheel } from "../src/testing/helpers/wheels.ts";
import { LabView } from "./support/lab-page.ts";
import { BINDLAB, ENVIRONMENT } from "./support/site.ts";
import type { StaticHost } from "./support/static-host.ts";
import { besideHello, expect, fragmentOf, test } from "./support/test.ts";

const DISTRIBUTED = [makeWheel("numpy", "9.0"), makeWheel("typed", "1.0")];
const INDEXED = [
  makeWheel("tool", "2.0", { requires: ["numpy"] }),
  makeWheel("leaf", "1.5"),
  makeWheel("extra", "3"),
];

/** Serves the site as if it had been written with this server's addresses, from a lock file that has its files. */
function pointAt(host: StaticHost, url: string) {
  const lock = gzipSync(lockWith(readFileSync(join(SDK_FOLDER, "pyodide-lock.json")), DISTRIBUTED));
  const asset = { path: "assets/lock.bin", digest: digestOf(lock), size: lock.length, packing: "gzip" };
  host.intercept = async (path, body) => {
    if (path.endsWith(asset.path)) return lock;
    if (!path.endsWith(".html")) return body;
    const html = String(body)
      .replace(/("pyodide-lock.json":)\{[^}]*\}/, `$1${JSON.stringify(asset)}`)
      .replace(NO_NETWORK.BINDLAB_DISTRIBUTION, `${url}/files`)
      .replace(NO_NETWORK.BINDLAB_INDEX, `${url}/simple`);
    return Buffer.from(html);
  };
}

test("the page downloads packages, shows progress, can stop, and keeps them", async ({ page, lab, host }) => {
  const server = await startPackageServer([...DISTRIBUTED, ...INDEXED]);
  try {
    pointAt(host, server.url);
    const files = {
      "bindlab.toml": 'packages = ["tool"]',
      "main.py": "import numpy, tool\nprint(numpy.VERSION, tool.VERSION)",
    };
    await page.goto(fragmentOf(files));
    await expect(lab.editor("main.py")).toBeVisible();
    expect(server.requests).toEqual([]);

    server.stalled.add(DISTRIBUTED[0][0]);
    await lab.button("Run").click();
    const bar = page.getByRole("progressbar", { name: "Downloading numpy 9.0" });
    await expect(bar).toBeVisible();
    await lab.button("Stop").click();
    await expect(bar).toBeHidden();
    await lab.ended("Stopped");

    server.stalled.clear();
    await lab.run("REPL open", "REPL");
    await expect(lab.output).toContainText("9.0 2.0");
    await page.keyboard.insertText("import typed; typed.VERSION");
    await page.keyboard.press("Enter");
    await expect(lab.output).toContainText("'1.0'");
  } finally {
    server.close();
  }

  await page.reload();
  await lab.write(
    "main.py",
    "import tool, typed\ntry: import scipy\nexcept ImportError: print('kept')\nimport nmupy",
  );
  await lab.run("Ended with status 1");
  await expect(lab.output).toContainText(/going on without scipy\. Could not download.*kept/s);
  await expect(page.getByRole("complementary", { name: "Hint" })).toContainText('packages = ["nmupy"]');
  await lab.button("Download").click();
  await expect(page.getByRole("button", { name: /^Project zip/ })).toContainText("to open in bindlab again");
  await expect(page.getByRole("button", { name: /^Wheel/ })).toHaveCount(0);
  expect(host.requests.filter((path) => /clang\.wasm|sysroot/.test(path))).toEqual([]);
});

test("a site bundles packages, which a sandboxed frame gets from it alone", async ({ page, host }, info) => {
  const [lesson, folder, out] = ["lesson", "folder", "site"].map((name) => info.outputPath(name));
  writeTree(lesson, filesFromTexts({ "bindlab.toml": 'packages = ["leaf"]', "main.py": "import local" }));
  const licence = { "local.py": "VERSION = 1", "local-1.dist-info/licenses/LICENSE": "Local's terms" };
  writeTree(folder, new Map([makeWheel("local", "1", { files: licence })]));
  const server = await startPackageServer(INDEXED);
  const index = `${server.url.replace("//", "//me:hunter2@")}/simple`;
  const env = { ...ENVIRONMENT, BINDLAB_PACKAGES: folder, BINDLAB_INDEX: index };
  const site = (...options: string[]) =>
    promisify(execFile)(process.execPath, [BINDLAB, "site", lesson, "--out", out, ...options], { env });
  try {
    expect((await site()).stderr).toMatch(/Bundling local 1\n.*pages will download leaf/);
    expect(server.requests).toEqual([]);
    await site("--bundle-packages", "--package", "extra");
  } finally {
    server.close();
  }
  expect(readFileSync(join(out, "NOTICES.txt"), "utf8")).toContain("Local's terms");
  expect(readFileSync(join(out, "embed.html"), "utf8")).not.toContain("hunter2");

  host.folder = out;
  host.pages.set(
    "/docs.html",
    `<iframe sandbox="allow-scripts" src="${host.url}embed.html" width="700" height="600"></iframe>`,
  );
  await page.goto("/docs.html");
  const embed = new LabView(page, page.frameLocator("iframe"));
  await embed.write(
    "main.py",
    "import local, leaf, extra\nprint(local.VERSION, leaf.VERSION, extra.VERSION)",
  );
  await embed.run();
  await expect(embed.output).toHaveText("1 1.5 3");
});

test("a source that hides a wheel's module is named with it, in the page and the terminal", async ({
  page,
  lab,
}, info) => {
  await page.goto(besideHello({ "main.py": "import hello" }));
  // It has the very name of the wheel that the project builds, as one that was downloaded from it has.
  const [name, bytes] = makeWheel("hello", "0.1.0", { tag: WHEEL_TAG });
  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    lab.button(/^Upload files/).click(),
  ]);
  await chooser.setFiles({ name, mimeType: "application/zip", buffer: Buffer.from(bytes) });
  await expect(lab.messages).toContainText(`Added wheels/${name}`);
  await lab.run();
  await expect(lab.output).toContainText(
    `Warning: hello.cpp and wheels/${name} both give the module "hello". The run uses hello.cpp`,
  );

  const folder = info.outputPath("project");
  const texts = filesFromTexts({ "hello.py": "", "main.py": "import hello" });
  writeTree(folder, new Map([...texts, [`wheels/${name}`, bytes]]));
  const { stderr } = await promisify(execFile)(process.execPath, [BINDLAB, "run", folder], {
    env: ENVIRONMENT,
  });
  expect(stderr).toContain(`bindlab: warning: hello.py and wheels/${name} both give the module "hello"`);
});
