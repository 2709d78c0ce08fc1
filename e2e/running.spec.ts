import { execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { loadPyodide } from "pyodide";
import { BUILD } from "./support/lab-page.ts";
import { BINDLAB, ENVIRONMENT } from "./support/site.ts";
import { besideHello, expect, fragmentOf, test } from "./support/test.ts";

const isCompiler = (path: string) => /clang\.wasm|sysroot/.test(path);

test("lessons run, take Python edits and give their wheel without the compiler", async ({
  page,
  lab,
  host,
}, info) => {
  await page.goto("");
  await lab.ended();
  await expect(lab.output).toContainText("2 + 3 = 5");
  await expect(
    page.getByRole("region", { name: "Guide" }).getByRole("heading", { name: "Hello" }),
  ).toBeVisible();

  await lab.write("main.py", "import hello\nprint(hello.add(20, 22))");
  await page.keyboard.press("ControlOrMeta+Enter");
  await expect(lab.output).toHaveText("42");
  await expect(lab.editor("main.py").locator(".cm-line")).toHaveCount(2);

  const wheel = await lab.download("Wheel");
  const command = [BINDLAB, "build", "wasm/lessons/hello", "--out", info.outputPath()];
  const built = execFileSync(process.execPath, command, { env: ENVIRONMENT, encoding: "utf8" }).trim();
  expect(wheel.name).toBe("hello-0.1.0-cp314-cp314-pyemscripten_2026_0_wasm32.whl");
  expect(wheel.bytes.equals(readFileSync(built))).toBe(true);

  for (const name of ["call-policies", "callbacks", "new-subclassing"]) {
    await lab.picker.selectOption(`lesson:${name}`);
    await expect(lab.tab(`${name.replace("-", "_")}.cpp`)).toBeVisible();
    await lab.ended();
    await expect(lab.output).not.toBeEmpty();
    await expect(lab.output).not.toContainText("leaked");
  }
  expect(host.requests.filter(isCompiler)).toEqual([]);
});

test("an edit of C++ loads the compiler, and its result runs here and in stock Pyodide", async ({
  page,
  lab,
  host,
}, info) => {
  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  host.intercept = async (path, body) => (isCompiler(path) ? held.then(() => body) : body);
  await page.goto("");
  await lab.ended();

  await lab.replaceLine("hello.cpp", "return a + b", "return a * c;");
  await expect(page.getByRole("progressbar", { name: "Downloading the compiler" })).toBeVisible();
  release();

  await test.step("an error is shown at its line, before Run is pressed", async () => {
    await expect(lab.editor("hello.cpp").locator(".cm-lintRange-error")).toHaveText("c", BUILD);
    await lab.run("The build failed");
    const problems = page.getByRole("list", { name: "Problems" });
    await expect(problems).toContainText("use of undeclared identifier 'c'");
    await problems.getByRole("button", { name: "hello.cpp:8:16" }).click();
    await expect(lab.editor("hello.cpp")).toBeFocused();
    await page.keyboard.press("Delete");
    await page.keyboard.insertText("b");
  });

  await test.step("Stop ends the build, and the next one works", async () => {
    await lab.button("Run").click();
    await expect(lab.status).toHaveText("Compiling hello.cpp");
    await lab.button("Stop").click();
    await expect(lab.status).toHaveText("Stopped");
    await lab.run();
    await expect(lab.output).toContainText("2 + 3 = 6");
    await expect(page.locator(".cm-lintRange")).toHaveCount(0);
  });

  const { name, bytes } = await lab.download("Wheel");
  writeFileSync(info.outputPath(name), bytes);
  const stock = await loadPyodide({ indexURL: "node_modules/pyodide" });
  await stock.loadPackage(info.outputPath(name), { messageCallback() {} });
  expect(stock.runPython("import hello; hello.add(6, 7)")).toBe(42);
  expect(stock.runPython("open(hello.__file__.split('.cpython')[0] + '.pyi').read()")).toContain(
    "def add(a: int, b: int)",
  );
  expect(host.requests.filter(isCompiler)).toHaveLength(2);
});

const WILD = `#include <nanobind/nanobind.h>
#include <cassert>
#include <cstdio>
#include <iostream>
namespace nb = nanobind;
struct Box { nb::object item; };
void *volatile kept;
int deep(int n) { volatile int here = n; return deep(n + 1) + here; }
NB_MODULE(wild, m) {
    m.def("talk", [] { printf("b"); std::cerr << "c"; std::cout << "d"; fputs("e", stderr); });
    m.def("spin", [] { puts("spinning"); while (true) {} });
    m.def("null", [] { return *(int *)kept; });
    m.def("check", [] { assert(kept != nullptr); });
    m.def("deep", [] { return deep(0); });
    m.def("eat", [] { for (;;) kept = new char[1 << 28]; });
    nb::class_<Box>(m, "Box").def(nb::init<>()).def_rw("item", &Box::item);
}
`;

test("output, leaks, endless loops and crashes", async ({ page, lab }) => {
  const script =
    'import wild\nprint("a", end="")\nwild.talk()\nprint("f")\nbox = wild.Box()\nbox.item = box\n1 / 0';
  await page.goto(fragmentOf({ "wild.cpp": WILD, "main.py": script }));
  await lab.run("Ended with status 1");
  await expect(lab.output).toContainText(
    /^abcdef\s*Traceback \(most recent call last\):\s*File "main.py", line 7, in <module>\s*1 \/ 0/,
  );
  await expect(lab.output).toContainText("nanobind: leaked 1 instances!");
  await expect(lab.editor("main.py").locator(".cm-lintRange-error")).toHaveText("1 / 0");

  await lab.write("main.py", "import wild\nwild.spin()");
  await lab.button("Run").click();
  await expect(lab.output).toHaveText("spinning");
  await lab.button("Stop").click();
  await expect(lab.status).toHaveText("Stopped");

  for (const [call, summary, line] of [
    ["null", "a null pointer was dereferenced", 12],
    ["check", "assertion failed: kept != nullptr", 13],
    ["deep", "stack overflow", 8],
    ["eat", "out of memory", 15],
  ]) {
    await lab.write("main.py", `import wild\n\nwild.${call}()`);
    await lab.run("Crashed");
    const crash = page.getByRole("region", { name: "Crash" });
    await expect(crash).toContainText(`Crash: ${summary}`);
    await expect(crash).toContainText(`wild.cpp:${line} in`);
    await expect(crash).toContainText("main.py:3 in <module>");
  }

  await lab.write("main.py", 'import wild\nprint("alive")');
  await lab.run();
  await expect(lab.output).toHaveText("alive");
  // Only the compiler and the spare interpreter, with its relay, are left.
  await expect.poll(() => page.workers().length).toBe(3);
});

test("each run has a new interpreter with an opaque origin, and its output stays text", async ({
  page,
  lab,
}) => {
  await page.goto("");
  await lab.write(
    "main.py",
    `import builtins, js
print(js.origin, hasattr(builtins, "seen"))
builtins.seen = True
try:
    js.indexedDB.open("bindlab")
except Exception as error:
    print(error.name)
print("<b>bold</b> \\x1b[32mgreen\\x1b[0m\\x1b[2J\\x1b]0;title\\x07")`,
  );
  for (const _ of [1, 2]) {
    await lab.run();
    await expect(lab.output).toHaveText("null False\nSecurityError\n<b>bold</b> green");
  }
  await expect(lab.output.locator(".ansi-green")).toHaveText("green");

  await lab.write("main.py", "n = 0\nwhile True:\n    n += 1\n    print(n)");
  await lab.button("Run").click();
  await expect(page.getByText("Earlier output is not shown.")).toBeAttached();
  await lab.button("Stop").click();
  await expect(lab.status).toHaveText("Stopped");

  await lab.write("main.py", "for n in range(30_001):\n    print(n)\nwhile True:\n    pass");
  await lab.button("Run").click();
  await expect(lab.output).toContainText(/29999\s30000\s*$/);

  await test.step("all of a burst gets its colours, and the view ends at its end", async () => {
    await lab.write("main.py", 'print("".join(f"\\x1b[32m{n}\\x1b[0m é\\n" for n in range(4000)), end="")');
    await lab.run();
    expect(await lab.output.textContent()).toBe(Array.from({ length: 4000 }, (_, n) => `${n} é\n`).join(""));
    await expect(lab.output.locator(".ansi-green")).toHaveCount(4000);
    await expect(lab.output.getByText("3999", { exact: true })).toBeInViewport();
  });

  await lab.write("main.py", 'while True:\n    print("x" * 100_000)');
  await lab.run(/output limit/);
});

test("the inspector says that a script ended early, and that its results are old", async ({ page, lab }) => {
  const fragment = besideHello({ "main.py": "import hello\nhello.missing\n", "README.md": "# Notes\n" });
  const inspector = page.getByRole("region", { name: "Inspector" });
  const old = inspector.getByRole("note", { name: "Old results" });
  const died = /The script ended early, at main\.py:2: AttributeError: .*'missing'/;
  await page.goto(fragment);
  await lab.run("Ended with status 1", "Inspect");
  await expect(inspector).toContainText(died);
  await expect(inspector).toContainText("Nothing was found in the part that ran.");

  await lab.file("README.md").click();
  await lab.write("README.md", "# Other notes");
  await inspector.getByRole("button", { name: "main.py:2" }).click();
  await expect(old).toBeHidden();
  await page.keyboard.insertText("#");
  await expect(old).toContainText("main.py has changed");
  await page.keyboard.press("ControlOrMeta+z");
  await expect(old).toBeHidden();

  await test.step("a REPL that is stopped was not checked for leaks", async () => {
    await lab.run("REPL open", "With a REPL");
    await lab.run("Stopped", "Stop");
    await lab.tab("Findings").click();
    await expect(inspector).toContainText(died);
    await expect(inspector).toContainText("The run ended early: it was stopped.");
    await expect(inspector).not.toContainText("No findings");
  });

  await test.step("an embed, after a crash", async () => {
    await page.goto(`embed.html${besideHello({ "main.py": "import hello, os\nos.abort()" })}`);
    await lab.run("Crashed", "Inspect");
    await expect(inspector).toContainText("The script crashed, at main.py:2");
    await lab.tab("main.py").click();
    await lab.write("main.py", "import hello");
    // The crash's card has one too.
    await expect(page.getByRole("note", { name: "Old results" })).toHaveCount(2);
    await old.getByRole("button", { name: "Inspect again" }).click();
    await expect(inspector).toContainText("No findings.");
    await expect(old).toBeHidden();
  });
});
