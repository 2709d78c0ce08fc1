import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../../testing/helpers/lab.ts";
import { makeWheel } from "../../testing/helpers/wheels.ts";
import { installWheel } from "./install-wheel.ts";

function install(files: Record<string, string>) {
  const [prefix, [name, bytes]] = [temporaryFolder(), makeWheel("kit", "1", { files })];
  const [bin, sitePackages] = [join(prefix, "bin"), join(prefix, "lib/python3/site-packages")];
  installWheel({ name, bytes }, { prefix, bin, sitePackages, python: "/env/python" });
  return (script: string) => readFileSync(join(bin, script), "utf8");
}

const scripts = (lines: string) => ({ "kit-1.dist-info/entry_points.txt": `[gui_scripts]\r\n${lines}` });

test("only a script that asks for Python is given the environment's", () => {
  const read = install({
    "kit-1.data/scripts/a": "#!pythonw\r\npass",
    "kit-1.data/scripts/b": "#!/bin/sh\ntrue",
    ...scripts("# A comment\r\nc=kit.cli : App.main [extra]\r\n"),
  });
  expect([read("a"), read("b")]).toEqual(["#!/env/python\npass", "#!/bin/sh\ntrue"]);
  expect(read("c")).toMatch(/^#!\/env\/python\n.*from kit\.cli import App\n.*App\.main\(\)/s);
});

test.each([
  [scripts("tool = kit"), 'the script "tool = kit"'],
  [scripts("../tool = kit:main"), 'the script "../tool = kit:main"'],
  [{ "kit-1.data/other/file": "" }, "kit-1.data/other/file, which is in none of purelib"],
])("%j is refused", (files, reason) => expect(() => install(files)).toThrow(reason));
