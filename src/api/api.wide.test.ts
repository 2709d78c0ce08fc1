import { existsSync } from "node:fs";
import { expect, onTestFinished, test } from "vitest";
import { bareModule, TEST_CACHE, temporaryFolder } from "../testing/helpers/lab.ts";
import * as bindlab from "./index.ts";

const env = { BINDLAB_CACHE: TEST_CACHE };
const folderWith = (texts: Record<string, string>) => temporaryFolder({ "a.c": bareModule("a"), ...texts });

test("exports three functions", () => {
  expect(Object.keys(bindlab).sort()).toEqual(["build", "run", "test"]);
});

test("run tells a script's own exit code from a failure with the same one", async () => {
  const folder = folderWith({ "-x.py": "import sys\nprint(input())\nsys.exit(3)" });
  expect(await bindlab.run(folder, { env, script: "-x.py", input: "é\n" })).toMatchObject({
    status: "error",
    exitCode: 3,
    stdout: "é\n",
  });
  expect(await bindlab.run(folderWith({ "b.c": "?", "main.py": "" }), { env })).toEqual({
    status: "build-failed",
    exitCode: 3,
    stdout: "",
    stderr: expect.stringContaining("b.c:1:1: error"),
    releases: { nanobind: "3.1.0" },
  });
});

test("run reports a crash and a time-out, and can be aborted", async () => {
  const crash = folderWith({ "main.py": "import os\nos.abort()" });
  expect(await bindlab.run(crash, { env })).toMatchObject({ status: "crashed", exitCode: 4 });
  const endless = folderWith({ "main.py": "print('started')\nwhile True: pass" });
  expect(await bindlab.run(endless, { env, timeout: 0.1 })).toMatchObject({
    status: "stopped",
    exitCode: 124,
  });
  const stop = new AbortController();
  const onOutput = (stream: string) => stream === "stdout" && stop.abort(new Error("enough"));
  await expect(bindlab.run(endless, { env, signal: stop.signal, onOutput })).rejects.toThrow("enough");
});

test("run does not wait for a process that the script has left", async () => {
  const folder = folderWith({ "main.py": "import os\nos.system('sleep 900 & echo $!')" });
  const { status, stdout } = await bindlab.run(folder, { env });
  expect([status, stdout]).toEqual(["ok", expect.stringMatching(/^\d+\n$/)]);
  onTestFinished(() => void process.kill(Number(stdout)));
});

test("test gives each result", async () => {
  const folder = folderWith({
    "test_a.py": "def test_a(): pass\ndef test_b(): assert 1 == 2\ndef test_c(): pass",
  });
  expect(await bindlab.test(folder, { env, args: ["-k", "not test_c"] })).toMatchObject({
    status: "error",
    tests: [
      { id: "test_a.py::test_a", status: "passed" },
      { id: "test_a.py::test_b", status: "failed", details: expect.stringContaining("assert 1 == 2") },
    ],
  });
});

test("build gives the wheel, a failure as a value, and a bad project as an error", async () => {
  const out = temporaryFolder();
  const built = await bindlab.build(folderWith({}), { env, out });
  expect(built.ok && built.wheel.startsWith(out) && existsSync(built.wheel)).toBe(true);
  expect(await bindlab.build(folderWith({ "b.c": "?" }), { env })).toMatchObject({ ok: false });
  await expect(bindlab.build(out, { env })).rejects.toThrow("No module to build");
  await expect(bindlab.build(out, { compiler: "gcc" as never })).rejects.toThrow("Allowed choices");
});
