import { join } from "node:path";
import { expect, test } from "vitest";
import { writeTree } from "../node/files/trees.ts";
import { PLATFORM_TAG } from "../project/platform.ts";
import { bindlab, projectOf, temporaryFolder } from "../testing/helpers/lab.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";

test("a project with wheels and no module runs, and has nothing to build", async () => {
  const folder = temporaryFolder({
    "main.py": "import plain, stable\nprint(plain.VERSION, stable.VERSION)",
    "unused.cpp": "#error Nothing links this.",
  });
  const wheels = [
    makeWheel("plain", "1", { tag: `py3-none-${PLATFORM_TAG}` }),
    makeWheel("stable", "2", { tag: `cp312-abi3-${PLATFORM_TAG}` }),
  ];
  writeTree(join(folder, "wheels"), new Map(wheels));
  expect(await bindlab(["run", folder])).toEqual({ status: 0, stdout: "1 2\n", stderr: "" });
  for (const command of ["build", "inspect"]) {
    expect(await bindlab([command, folder])).toMatchObject({
      status: 2,
      stderr: expect.stringContaining(`There is nothing to ${command}: the project only uses packages`),
    });
  }
});

test("a project needs a module, a wheel or a package", () => {
  expect(projectOf({ "bindlab.toml": 'packages = ["a"]' })).toMatchObject({ name: "project", modules: [] });
  expect(() => projectOf({ "main.py": "import a" })).toThrow("No module to build");
});
