import { readdirSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { bindlab, nanobindModule, temporaryFolder } from "../../testing/helpers/lab.ts";
import { makeWheel } from "../../testing/helpers/wheels.ts";
import { writeTree } from "../files/trees.ts";
import { ROOT } from "../host/folders.ts";

const MODULE = nanobindModule(
  "_core",
  `m.def("joined", [](nb::callable job, bool release) {
     auto run = [&] { std::thread([&] { nb::gil_scoped_acquire gil; job(); }).join(); };
     if (!release) return run();
     nb::gil_scoped_release released;
     run();
   });
   m.def("say", [] { printf("from C++\\n"); });
   m.def("peek", [](size_t at) { return *(volatile int *)at; });
   m.def("leave", [](int code) { exit(code); });
   m.def("total", [](std::vector<int> all) { return all.size(); });`,
  "#include <thread>\n#include <vector>",
);

describe("one project", () => {
  // In one place, so that it is built once.
  const folder = join(ROOT, "build/test-native");
  const native = (command: string, texts: Record<string, string>, args: string[] = [], options = {}) => {
    writeTree(
      folder,
      filesFromTexts({ "core.cpp": MODULE, "kit/__init__.py": "from ._core import *", ...texts }),
    );
    return bindlab([command, folder, "--native", ...args], options);
  };

  test("threads work, output keeps its order, input arrives, and pip installs the packages", async () => {
    const packages = temporaryFolder();
    writeTree(packages, new Map([makeWheel("bindlab-test-helper", "1.0")]));
    const script = `import kit, sys, bindlab_test_helper as helper
kit.joined(lambda: print(input(), helper.VERSION), True)
kit.say()
print(sys.platform != "emscripten")
open("written.txt", "w").close()
sys.exit(5)`;
    const options = { input: "typed\n", env: { BINDLAB_PACKAGES: packages, PIP_NO_INDEX: "1" } };
    await native("run", { "main.py": "" });
    const { status, stdout, stderr } = await native(
      "run",
      { "main.py": script },
      ["--with", "bindlab-test-helper"],
      options,
    );
    expect([status, stdout], stderr).toEqual([5, "typed 1.0\nfrom C++\nTrue\n"]);
    expect(stderr).not.toContain("Building");
    expect(readdirSync(folder)).not.toContain("written.txt");
  });

  test.each([
    [
      "kit.joined(print, False)",
      124,
      /^Deadlock: .* holds the GIL while it joins.*C\+\+ +core\.cpp:\d+ .*Python +main\.py:2 .*\nbindlab: deadlocked$/ms,
    ],
    [
      "kit.joined(lambda: __import__('time').sleep(900), True)",
      124,
      /^The program was stopped here:\n.*waits for thread 2 to end\n.*Thread 2\n +Python +main\.py:2 in <lambda>\n.*timed out after 2 s$/ms,
    ],
    [
      "(lambda: kit.peek(0))()",
      4,
      /^Crash: .*SIGSEGV.*\n +C\+\+ +core\.cpp:13 in lambda\n +Python +main\.py:2 in <lambda>\n +main\.py:2 in <module>\n$/,
    ],
    ["kit.leave(139)", 139, /^$/],
    ["kit.total([1])", 1, /^Traceback.*\n +File "main\.py", line 2.*hint: .*<nanobind\/stl\/vector\.h>/s],
  ])("%s ends with %i", async (call, status, stderr) => {
    expect(await native("run", { "main.py": `import kit\n${call}` }, ["--timeout", "2"])).toMatchObject({
      status,
      stderr: expect.stringMatching(stderr),
    });
  });

  test("pytest goes on after a crash", async () => {
    const tests = "import kit\ndef test_a(): pass\ndef test_b(): kit.peek(0)\ndef test_c(): pass";
    const { status, stdout } = await native("test", { "test_kit.py": tests }, ["--", "-q"]);
    expect([status, stdout]).toEqual([
      4,
      expect.stringMatching(/^\.F\..*test_kit\.py:3 in test_b.*1 failed, 2 passed/s),
    ]);
  });

  test("pytest goes on after a deadlock, with no time limit", async () => {
    const tests = "import kit\ndef test_a(): kit.joined(print, False)\ndef test_b(): pass";
    expect(await native("test", { "test_kit.py": tests }, ["--", "-q"])).toMatchObject({
      status: 124,
      stdout: expect.stringMatching(/^F\..*It deadlocked.*1 failed, 1 passed/s),
      stderr: expect.stringMatching(
        /^Deadlock: .*test_kit\.py:2 in test_a.*deadlocked: test_kit.py::test_a$/ms,
      ),
    });
  });

  test("compare runs it on both platforms", async () => {
    const { status, stdout } = await native("compare", {
      "main.py": 'import kit, sys\nprint("same")\nprint(sys.platform)',
    });
    expect([status, stdout]).toEqual([1, expect.stringContaining("3.1.0, natively\n")]);
    expect(stdout).toContain(`  Output\n      same\n    - emscripten\n    + ${process.platform}\n\n`);
  });
});

test("a missing compiler or Python.h is named in one line", async () => {
  const folder = temporaryFolder({ "m.cpp": nanobindModule("m", ""), "main.py": "" });
  const bin = temporaryFolder();
  expect(await bindlab(["run", folder, "--native"], { env: { PATH: bin, CXX: "" } })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^bindlab: .*there is no c\+\+.*\n$/),
  });
  const moved = temporaryFolder({
    "sitecustomize.py": 'import sysconfig\nsysconfig.get_path = lambda name: "/nowhere"',
  });
  expect(await bindlab(["run", folder, "--native"], { env: { PYTHONPATH: moved } })).toMatchObject({
    status: 2,
    stderr: expect.stringMatching(/^bindlab: .*Python\.h is needed.* \/nowhere\..*\n$/),
  });
});
