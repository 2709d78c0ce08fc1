import { execFileSync } from "node:child_process";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { findPython, runPip } from "../scripts/python.js";
import { filesFromTexts } from "../src/base/text.ts";
import { ROOT } from "../src/node/folders.ts";
import { readTree, writeTree } from "../src/node/trees.ts";
import { LabView } from "./support/lab-page.ts";
import { BINDLAB, ENVIRONMENT } from "./support/site.ts";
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
  test(`the ${tool} recipe gives a page whose example runs with no compiler`, async ({
    page,
    host,
  }, info) => {
    const cwd = info.outputPath();
    writeTree(cwd, filesFromTexts(files));
    writeTree(join(cwd, "examples/basic"), readTree(join(ROOT, "wasm/lessons/hello")));
    execFileSync(process.execPath, [BINDLAB, ...blocks[tool].trim().split(" ").slice(1)], {
      cwd,
      env: ENVIRONMENT,
    });
    execFileSync(findPython(), ["-m", tool, ...build], { cwd, env: { ...process.env, PYTHONPATH: TOOLS } });

    host.folder = join(cwd, "site");
    await page.goto(path);
    const embed = new LabView(page, page.frameLocator("bind-lab iframe"));
    await embed.run();
    await expect(embed.output).toContainText("2 + 3 = 5");
    expect(host.requests.filter((request) => request.includes("clang.wasm"))).toEqual([]);
  });
}
