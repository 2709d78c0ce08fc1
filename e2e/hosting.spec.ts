import { spawn, spawnSync } from "node:child_process";
import { once } from "node:events";
import { existsSync, readFileSync, rmSync, writeFileSync } from "node:fs";
import { get } from "node:http";
import { join } from "node:path";
import { filesFromTexts } from "../src/base/text.ts";
import { readZip } from "../src/base/zip.ts";
import { readTree, writeTree } from "../src/node/files/trees.ts";
import { makeWheel } from "../src/testing/helpers/wheels.ts";
import { BINDLAB, ENVIRONMENT, SITE, writeSite } from "./support/site.ts";
import { expect, test } from "./support/test.ts";

const helloWith = (texts: Record<string, string>) =>
  new Map([...readTree("wasm/lessons/hello"), ...filesFromTexts(texts)]);

test("bindlab serve opens on a folder as it is at each load, and builds lessons on demand", async ({
  page,
  lab,
}, info) => {
  const folder = info.outputPath("mine");
  writeTree(folder, helloWith({ "main.py": 'import local\nprint("from disk", local.VERSION)' }));
  const packages = info.outputPath("packages");
  writeTree(packages, new Map([makeWheel("local", "1+mine")]));
  const env = { ...ENVIRONMENT, BINDLAB_PACKAGES: packages };
  const server = spawn(process.execPath, [BINDLAB, "serve", folder, "--port", "0"], { env });
  const requests: string[] = [];
  page.on("request", (request) => requests.push(request.url()));
  // The page would go on to have every other lesson built, for use offline.
  await page.route(/builds\/(?!callbacks)/, (route) => route.abort());
  try {
    const url = String((await once(server.stdout, "data"))[0]).trim();
    expect(url).toMatch(/^http:\/\/127\.0\.0\.1:\d+\/$/);
    await page.goto(url);
    await lab.run();
    await expect(lab.output).toHaveText("from disk 1+mine");
    writeFileSync(join(folder, "main.py"), "changed = True");
    await page.reload();
    await expect(lab.editor("main.py")).toHaveText("changed = True");

    expect(await page.locator("#bindlab-site").textContent()).not.toContain("callbacks-0.1.0");
    await lab.picker.selectOption("lesson:callbacks");
    await expect(lab.tab("callbacks.cpp")).toBeVisible();
    await lab.ended();
    expect(requests.filter((path) => path.includes("clang.wasm"))).toEqual([]);

    const statusOf = async (path: string, headers = {}) =>
      (await once(get(url + path, { headers }), "response"))[0].resume().statusCode;
    expect(await statusOf("", { Host: "example.org" })).toBe(403);
    expect(await statusOf("package.json")).toBe(404);
  } finally {
    server.kill();
  }
});

test("bindlab serve --watch shows a change on disk and runs it, but leaves a copy that was edited", async ({
  page,
  lab,
}, info) => {
  const folder = info.outputPath("mine");
  writeTree(folder, helloWith({ "main.py": 'print("first")' }));
  const args = [BINDLAB, "serve", folder, "--watch", "--port", "0"];
  const server = spawn(process.execPath, args, { env: ENVIRONMENT });
  await page.route(/builds\//, (route) => route.abort());
  try {
    await page.goto(String((await once(server.stdout, "data"))[0]).trim());
    await lab.run();
    writeFileSync(join(folder, "main.py"), 'print("second")');
    await expect(lab.output).toHaveText("second");

    await lab.editor("main.py").fill('print("my own")');
    await expect(page).toHaveURL(/workspace=/);
    writeFileSync(join(folder, "main.py"), 'print("third")');
    await expect(page.getByText("The folder has changed on disk")).toBeVisible();
    await expect(lab.editor("main.py")).toHaveText('print("my own")');
    await page.getByRole("button", { name: "Open the folder" }).click();
    await expect(lab.editor("main.py")).toHaveText('print("third")');
  } finally {
    server.kill();
  }
});

test("bindlab site prebuilds a library's examples, and touches only its own files", async ({
  page,
  lab,
  host,
}, info) => {
  const [example, out] = [info.outputPath("an example"), info.outputPath("site")];
  writeTree(example, helloWith({ "README.md": "# Mine </script>\n", ".env": "SECRET=1" }));
  writeTree(out, filesFromTexts({ CNAME: "kept", "index.html": "the user's" }));
  const refused = spawnSync(process.execPath, [BINDLAB, "site", example, "--out", out], {
    env: ENVIRONMENT,
    encoding: "utf8",
  });
  expect(refused).toMatchObject({ status: 2, stderr: expect.stringContaining("bindlab did not write it") });
  expect(readFileSync(join(out, "index.html"), "utf8")).toBe("the user's");

  rmSync(join(out, "index.html"));
  const projects = () => [...readTree(out)].filter(([path]) => path.endsWith("project.zip"));
  writeSite(out, example);
  writeFileSync(join(example, "main.py"), "import hello\nprint(hello.add(1, 1))");
  writeSite(out, example);
  expect(projects()).toHaveLength(1);
  expect([...readZip(projects()[0][1], "").keys()]).not.toContain(".env");
  expect(existsSync(join(out, "CNAME"))).toBe(true);

  host.folder = out;
  await page.goto("");
  await expect(lab.picker.getByRole("option")).toHaveText(["Mine </script>"]);
  await expect(lab.button("Next lesson")).toBeHidden();
  await page.goto("embed.html?lesson=an%20example");
  await lab.run();
  await expect(lab.output).toHaveText("2");
  expect(host.requests.filter((path) => path.includes("clang.wasm"))).toEqual([]);
});

test("the site ships its notices, and no file too big for common hosts", () => {
  const files = readTree(SITE);
  const notices = readFileSync(join(SITE, "NOTICES.txt"), "utf8");
  for (const name of [
    "Pyodide",
    "CPython",
    "LLVM",
    "Emscripten",
    "musl",
    "nanobind",
    "pybind11",
    "pytest",
    "@codemirror/view",
    "preact",
    "comlink",
  ]) {
    expect(notices).toContain(`=\n${name}`);
  }
  expect([...files].filter(([, bytes]) => bytes.length > 25_000_000).map(([path]) => path)).toEqual([]);
});
