import { BUILD } from "./support/lab-page.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

const FILES = {
  "zoo.cpp": `#include <nanobind/nanobind.h>
#include "pet.h"
namespace nb = nanobind;
NB_MODULE(zoo, m) {
    Pet rex;
    auto weight = rex.grams / 1000.0;
    m.attr("weight") = weight;
    // next
}
`,
  "pet.h":
    "#pragma once\n\nstruct Pet {\n    int grams = 4500;\n    void feed(int portion, bool isTreat);\n};\n",
  "main.py": "import zoo\nprint(zoo.weight)\n",
};

test("the editor asks Clang for types, definitions, members and signatures", async ({ page, lab, host }) => {
  const editor = lab.editor("zoo.cpp");
  const options = page.getByRole("listbox", { name: "Completions" }).getByRole("option");
  const downloads = () => host.requests.filter((path) => path.includes("clang.wasm"));
  /** The middle of the first such word. */
  const pointOf = (word: string) =>
    editor.evaluate((element, word) => {
      const texts = document.createTreeWalker(element, NodeFilter.SHOW_TEXT);
      while (texts.nextNode() && !texts.currentNode.textContent?.includes(word));
      const range = document.createRange();
      const at = texts.currentNode.textContent?.indexOf(word) ?? 0;
      range.setStart(texts.currentNode, at);
      range.setEnd(texts.currentNode, at + word.length);
      const { x, y, width, height } = range.getBoundingClientRect();
      return [x + width / 2, y + height / 2] as const;
    }, word);
  await page.goto(fragmentOf(FILES));

  await test.step("F12 fetches the compiler, and opens the definition", async () => {
    await page.mouse.click(...(await pointOf("grams")));
    expect(downloads()).toEqual([]);
    await page.keyboard.press("F12");
    await expect(lab.editor("pet.h").locator(".cm-activeLine")).toHaveText("int grams = 4500;", BUILD);
    await lab.tab("zoo.cpp").click();
  });

  await test.step("a hover gives the type that auto stands for", async () => {
    await page.mouse.move(...(await pointOf("weight")));
    await expect(page.locator(".cm-tooltip-hover")).toHaveText("double weight");
  });

  await test.step("completion and signature help know the user's own type", async () => {
    await lab.replaceLine("zoo.cpp", "// next", " ");
    await page.keyboard.type("rex.");
    await expect(options).toHaveText(["feed", "grams", "Pet"]);
    await page.keyboard.type("feed(");
    const help = page.getByRole("tooltip");
    await expect(help).toHaveText("void feed(int portion, bool isTreat)");
    await expect(help.locator("b")).toHaveText("int portion");
    await page.keyboard.type("1,");
    await expect(help.locator("b")).toHaveText("bool isTreat");
    await page.keyboard.press("End");
    await expect(help).toBeHidden();
    await lab.replaceLine("zoo.cpp", "rex.feed", " ");
    await page.keyboard.type("std::is_same_");
    await expect(options.first()).toHaveText("is_same_v");
    await page.keyboard.press("Escape");
    await lab.replaceLine("zoo.cpp", "std::is_same_", " ");
    await lab.run();
    await expect(lab.output).toHaveText("4.5");
  });

  await test.step("Ctrl and a click opens a library's header", async () => {
    await page.keyboard.down("ControlOrMeta");
    await page.mouse.click(...(await pointOf("attr")));
    await page.keyboard.up("ControlOrMeta");
    await expect(page.getByText("read-only")).toBeVisible();
    await expect(page.getByRole("region", { name: "C++" }).locator(".cm-activeLine").first()).toContainText(
      "attr(",
    );
  });
  expect(downloads()).toHaveLength(1);
});
