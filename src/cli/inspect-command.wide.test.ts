import { readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { LESSONS_FOLDER } from "../node/host/folders.ts";
import { bindlab, temporaryFolder } from "../testing/helpers/lab.ts";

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
    /^created a model\n.*callback <class Model>\(\).*After main\.py:9\n.*Objects as the script ends\n\nvariable registry\n.*No findings\.\nChecked: leaks, growth and dangling pointers in leak_hunt \(nanobind\); .* Not checked: [^\n]*\n$/s,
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

test("a script that ends early is said to, as text, as JSON and in the report, with its own status", async () => {
  const script = 'import leak_hunt, sys\nsys.exit("no input")';
  const folder = temporaryFolder({ "leak_hunt.cpp": read("leak_hunt.cpp"), "main.py": script });
  const summary = "The script ended early, at main.py:2: it exited with status 1 (no input).";
  const report = join(folder, "report.html");
  const text = await bindlab(["inspect", folder, "--report", report]);
  expect(text.stdout).toContain(`${summary}\nNothing was found in the part that ran.\n`);
  expect(readFileSync(report, "utf8")).toContain(summary);
  expect(readFileSync(report, "utf8")).not.toContain("No findings");
  const json = await bindlab(["inspect", folder, "--json"]);
  expect(JSON.parse(json.stdout)).toEqual({
    findings: [],
    incomplete: [{ summary, file: "main.py", line: 2 }],
  });
  expect([text.status, json.status]).toEqual([1, 1]);
});
