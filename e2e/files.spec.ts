import { truncateSync } from "node:fs";
import type { Page } from "@playwright/test";
import fc from "fast-check";
import { strToU8, zipSync } from "fflate";
import { filesFromTexts } from "../src/base/text.ts";
import { readZip } from "../src/base/zip.ts";
import { toFragment } from "../src/exchange/share-link.ts";
import { writeTree } from "../src/node/files/trees.ts";
import { anyFiles } from "../src/testing/helpers/any-files.ts";
import { savedAs } from "../src/testing/helpers/encodings.ts";
import { expect, test } from "./support/test.ts";

/** A real drag from the file system, which is the only kind that can carry a folder. */
async function drop(page: Page, ...files: string[]) {
  const browser = await page.context().newCDPSession(page);
  for (const type of ["dragEnter", "dragOver", "drop"] as const) {
    await browser.send("Input.dispatchDragEvent", {
      type,
      x: 500,
      y: 300,
      data: { items: [], files, dragOperationsMask: 1 },
    });
  }
}

test("files and folders are added, renamed, deleted and brought back", async ({ page, lab }) => {
  await page.goto("");
  await lab.button("New folder").click();
  await page.keyboard.type("tools\n");
  await lab.file("tools").hover();
  await lab.button("New file in tools").click();
  await page.keyboard.type("words.py\n");
  await expect(lab.editor("tools/words.py")).toBeFocused();
  await page.keyboard.insertText('WORD = "nested"');

  await lab.file("tools").press("F2");
  await page.keyboard.type("extra\n");
  await expect(lab.editor("extra/words.py")).toHaveText('WORD = "nested"');

  for (const [name, refusal] of [
    ["main.py", "There is already a file main.py."],
    ["../out.py", "not a plain path inside the project"],
    ["build/x.py", "left out of builds"],
  ]) {
    await lab.button("New file").click();
    await page.keyboard.type(`${name}\n`);
    await expect(lab.files.getByRole("alert")).toContainText(refusal);
    await page.keyboard.press("Escape");
  }

  await lab.file("extra").hover();
  await lab.button("Delete extra").click();
  await expect(lab.file("words.py")).toBeHidden();
  // Undo finds its way back from another project.
  await lab.picker.selectOption("lesson:callbacks");
  await expect(lab.file("callbacks.cpp")).toBeVisible();
  await lab.button("Undo").click();
  await expect(lab.file("words.py")).toBeVisible();

  await lab.file("main.py").click();
  await lab.write("main.py", "from extra.words import WORD\nprint(WORD)");
  await lab.run();
  await expect(lab.output).toHaveText("nested");
});

test("files, a wheel, a folder and a zip are dropped in", async ({ page, lab }, info) => {
  const module = "#include <nanobind/nanobind.h>\nNB_MODULE(dropped, m) {}\n";
  const texts = filesFromTexts({
    "main.py": 'import tiny\nprint(tiny.SIZE, open("data.txt").read())',
    "data.txt": "read",
    "folder/src/dropped.cpp": module,
    "folder/.git/config": "",
    "broken.zip": "not a zip",
    "other-1.0-cp311-cp311-win_amd64.whl": "",
  });
  texts.set("tiny-1.0-py3-none-any.whl", zipSync({ "tiny.py": strToU8("SIZE = 3") }));
  texts.set("packed.zip", zipSync({ "repo-main/zipped.cpp": strToU8(module) }));
  writeTree(info.outputPath(), texts);
  await page.goto("");
  await lab.ended();

  await drop(
    page,
    ...["main.py", "data.txt", "tiny-1.0-py3-none-any.whl"].map((name) => info.outputPath(name)),
  );
  await expect(lab.messages).toContainText("Added 3 files, replacing 1.");
  await lab.run();
  await expect(lab.output).toHaveText("3 read");
  await lab.button("Undo").click();
  await expect(lab.editor("main.py")).toContainText("import hello");
  await expect(lab.file("data.txt")).toBeHidden();

  await drop(page, info.outputPath("other-1.0-cp311-cp311-win_amd64.whl"));
  await expect(lab.messages).toContainText("This wheel is for cp311-cp311-win_amd64");
  await drop(page, info.outputPath("broken.zip"));
  await expect(lab.messages).toContainText(/broken\.zip.*not a zip/);

  await drop(page, info.outputPath("folder"));
  await expect(lab.editor("src/dropped.cpp")).toContainText("NB_MODULE(dropped");
  await expect(lab.file(".git")).toBeHidden();

  const [chooser] = await Promise.all([
    page.waitForEvent("filechooser"),
    lab.button(/^Upload files/).click(),
  ]);
  await chooser.setFiles(info.outputPath("packed.zip"));
  await expect(lab.editor("zipped.cpp")).toBeVisible();
  await expect(lab.picker.locator("optgroup[label='Your workspaces'] option")).toHaveText([
    "packed",
    "folder",
    "My hello",
  ]);
});

test("a dropped folder from Windows runs, says what was guessed, and has its errors underlined", async ({
  page,
  lab,
}, info) => {
  const source =
    '#include <nanobind/nanobind.h>\n#include "sub\\größe.h"\nNB_MODULE(demo, m) {\n\tm.attr("é") = SIGN;\n}\n';
  const files = new Map([
    ...savedAs("UTF-16", { "demo.CPP": source.replace("SIGN", "SIGN, wrong") }),
    ...savedAs("Windows-1252", { "sub/gro\u0308ße.h": '#define SIGN "€"\n' }),
    [
      "main.PY",
      Buffer.from(
        '# coding: cp1251\r\nimport demo\r\nprint("\xe4\xe0", getattr(demo, "\\xe9"))\r\n',
        "latin1",
      ),
    ],
  ]);
  writeTree(info.outputPath("my démo"), files);
  await page.goto("");
  await lab.ended();
  await drop(page, info.outputPath("my démo"));
  await expect(lab.editor("main.py")).toContainText('print("да"');

  await lab.run("The build failed");
  await expect(lab.editor("demo.CPP").locator(".cm-lintRange-error")).toHaveText("wrong");
  await lab.tab(/^Problems/).click();
  await expect(page.getByText(/read as Windows-1252, which gives "€"/)).toBeVisible();

  await lab.write("demo.CPP", source);
  // An edit must not leave UTF-8 under a coding line that says otherwise.
  await lab.editor("main.py").click();
  await page.keyboard.press("ControlOrMeta+End");
  await page.keyboard.insertText('print("нет")');
  await lab.run();
  await expect(lab.output).toHaveText("да € нет");
});

test("what is too big or damaged is refused, and the open project stays", async ({ page, lab }, info) => {
  const [wheel, large] = ["tiny-1.0-py3-none-any.whl", "folder/large.bin"];
  writeTree(info.outputPath(), filesFromTexts({ [wheel]: "<html>", [large]: "" }));
  truncateSync(info.outputPath(large), 2 ** 32);
  await page.goto("");
  await lab.ended();
  await drop(page, info.outputPath("folder"));
  await expect(lab.messages).toContainText(
    'the limit is 256 MiB for one file, and "folder/large.bin" is larger',
  );
  truncateSync(info.outputPath(large));
  await drop(page, info.outputPath(wheel));
  await expect(lab.messages).toContainText(`${wheel} is damaged`);
  await expect(lab.file(wheel)).toBeHidden();
  await expect(lab.editor("main.py")).toContainText("import hello");
});

test("any files come back from a link, a saved workspace and its zip", async ({ page, lab }) => {
  for (const some of fc.sample(
    anyFiles.filter(({ size }) => size > 2),
    { seed: 1, numRuns: 5 },
  )) {
    await page.goto("about:blank");
    await page.goto(`#${toFragment(new Map([...some, ...filesFromTexts({ "main.py": "" })]))}`);
    await lab.write("main.py", "é");
    await lab.saved();
    await page.reload();
    await expect(lab.editor("main.py")).toHaveText("é");
    const { name, bytes } = await lab.download("Project zip");
    const zipped = [...readZip(bytes, name)].filter(([path]) => path !== "project/.bindlab-export.json");
    expect(new Map(zipped.map(([path, content]) => [path.slice("project/".length), content]))).toEqual(
      new Map([...some, ...filesFromTexts({ "main.py": "é" })]),
    );
  }
});
