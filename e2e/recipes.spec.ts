import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findPython, runPip } from "../scripts/python.js";
import { filesFromTexts } from "../src/base/text.ts";
import { writeTree } from "../src/node/files/trees.ts";
import { ROOT } from "../src/node/host/folders.ts";
import { LIBRARY, runInLibrary, writeLibrary } from "./support/demo-library.ts";
import { LabView } from "./support/lab-page.ts";
import { expect, test } from "./support/test.ts";

const TOOLS = join(ROOT, "build/recipe-tools");

// The recipes are read from the manual, so that what it says is what is tried.
const manual = readFileSync(join(ROOT, "docs/guides/demo.md"), "utf8");
const blocks = Object.fromEntries(
  [...manual.matchAll(/```\w+ title="(.*)"\n([^`]*)```/g)].map(([, title, text]) => [title, text]),
);

const RECIPES = [
  {
    tool: "sphinx",
    files: {
      "docs/conf.py": blocks["docs/conf.py"],
      "docs/guide/usage.rst": blocks["docs/guide/usage.rst"],
      "docs/index.rst": ".. toctree::\n\n   guide/usage\n",
    },
    build: ["-W", "docs", "site"],
    page: "guide/usage.html",
  },
  {
    tool: "mkdocs",
    files: {
      // The default theme would fetch its highlighter from another host.
      "mkdocs.yml": `${blocks["mkdocs.yml"]}theme: { name: mkdocs, highlightjs: false }\n`,
      "docs/guide/usage.md": blocks["docs/guide/usage.md"],
    },
    build: ["build", "--strict"],
    page: "guide/usage/",
  },
];

test.beforeAll(() => {
  runPip([
    "install",
    "--upgrade",
    "--require-hashes",
    "-r",
    join(ROOT, "e2e/requirements-recipes.txt"),
    "--target",
    TOOLS,
  ]);
});

for (const { tool, files, build, page: path } of RECIPES) {
  test(`the ${tool} recipe gives a page whose example and snippet run with no compiler`, {
    tag: tool === "sphinx" ? [] : "@long",
  }, async ({ page, host }) => {
    writeLibrary();
    const texts = Object.entries(files).map(([name, text]) => [
      name,
      text.replaceAll(/my[-_]lib/g, "faulty").replace("Average", "Box"),
    ]);
    writeTree(LIBRARY, filesFromTexts(Object.fromEntries(texts)));
    runInLibrary(...blocks[tool].trim().split(" ").slice(1));
    execFileSync(findPython(), ["-m", tool, ...build], {
      cwd: LIBRARY,
      env: { ...process.env, PYTHONPATH: TOOLS },
    });

    host.folder = join(LIBRARY, "site");
    await page.goto(path);
    const [example, snippet] = [0, 1].map(
      (at) => new LabView(page, page.locator("bind-lab iframe").nth(at).contentFrame()),
    );
    await example.run();
    await expect(example.output).toHaveText("edition 1");
    await snippet.run();
    await expect(snippet.output).toHaveText("<class 'faulty.Box'>");

    await snippet.write("main.py", "import faulty\nbox = faulty.Box()\nbox.item = box");
    await snippet.run("Finished", "Inspect");
    await snippet.button(/^bindings\.cpp:\d+/).click();
    await expect(snippet.root.locator(".cm-activeLine")).toContainText("struct Box");
    expect(host.requests.filter((request) => request.includes("clang.wasm"))).toEqual([]);
  });
}
