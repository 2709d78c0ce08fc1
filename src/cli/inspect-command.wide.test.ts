import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LESSONS_FOLDER } from "../node/folders.ts";
import { bindlab, temporaryFolder } from "../testing/lab.ts";

const LESSON = join(LESSONS_FOLDER, "leak-hunt");
const read = (name: string) => readFileSync(join(LESSON, name), "utf8");

test("--json prints one object and nothing else, and findings give status 1", async () => {
  const { status, stdout, stderr } = await bindlab(["inspect", LESSON, "--json"]);
  expect(JSON.parse(stdout)).toMatchObject({
    findings: [
      {
        kind: "leak",
        holder: "leak_hunt.Registry",
        path: expect.any(Array),
        fix: expect.stringContaining("tp_traverse"),
      },
    ],
  });
  expect(stderr).toContain("created a model");
  expect(status).toBe(1);
});

test("the text form has the script's output, then each section asked for", async () => {
  const folder = temporaryFolder({
    "leak_hunt.cpp": read("leak_hunt.cpp"),
    "main.py": read("main.py").replace("LEAK = True", "LEAK = False"),
  });
  const { status, stdout } = await bindlab(["inspect", folder, "--trace", "--steps", "--graph"]);
  expect(stdout).toMatch(
    /^created a model\n.*callback <class Model>\(\).*After main\.py:9\n.*Objects as the script ends\n\nvariable registry\n.*No findings\.\nChecked: leaks and dangling pointers in leak_hunt \(nanobind\); .* Not checked: [^\n]*\n$/s,
  );
  expect(status).toBe(0);
});

test("--json with a text option is a bad call", async () => {
  expect(await bindlab(["inspect", LESSON, "--json", "--graph"])).toMatchObject({ status: 2, stdout: "" });
});

test("the last line says what was not checked, such as a module that the script does not import", async () => {
  const folder = temporaryFolder({ "leak_hunt.cpp": read("leak_hunt.cpp"), "main.py": "" });
  const { stdout } = await bindlab(["inspect", folder]);
  expect(stdout).toMatch(
    /No findings\.\nChecked: nothing\. Not checked: leak_hunt, which the run did not import; .*\n$/,
  );
});
