import { besideHello, expect, test } from "./support/test.ts";

test("the REPL goes on where the script ended", async ({ page, lab }) => {
  await page.goto("");
  await lab.button("REPL").click();
  await lab.ended("REPL open");
  const prompt = lab.editor("Python prompt");
  const enter = async (text: string, printed: string | RegExp) => {
    await page.keyboard.insertText(text);
    await page.keyboard.press("Enter");
    await expect(lab.output).toContainText(printed);
    await expect(lab.status).toHaveText("REPL open");
  };
  await expect(prompt).toBeFocused();
  await enter("counter.tick()", />>> counter.tick\(\)\s*43/);
  await page.keyboard.press("ArrowUp");
  await enter("", "44");

  await page.keyboard.type("counter.va");
  await expect(page.getByRole("option", { name: "value" })).toBeVisible();
  await expect(async () => {
    await page.keyboard.press("Tab");
    await expect(prompt).toHaveText("counter.value", { timeout: 500 });
  }).toPass();
  await enter(" * 2", "88");

  for (const [index, line] of ["for n in (1, 2):", "print('line', n)"].entries()) {
    await page.keyboard.insertText(line);
    await page.keyboard.press("Enter");
    await expect(prompt.locator(".cm-line")).toHaveCount(index + 2);
  }
  await enter("", /line 1\s*line 2/);
  await enter("help(hello.add)", "Add two integers.");
  await enter("1 / 0", "ZeroDivisionError");
  await enter("import ctypes; _ = ctypes.pythonapi.Py_IncRef(ctypes.py_object(counter))", "Py_IncRef");
  await expect(lab.output).not.toContainText("leaked");
  await lab.run("Finished", "Close REPL");
  await expect(lab.output).toContainText("nanobind: leaked 1 instances!");
});

test("input() waits for the user", async ({ page, lab }) => {
  await page.goto("");
  await lab.write(
    "main.py",
    'print("Hi", input("Name? "))\nimport asyncio\nasyncio.run(asyncio.sleep(0.01))\nprint(input() * 2)\ninput()',
  );
  await lab.button("Run").click();
  await expect(page.getByLabel("Input for the program")).toBeFocused();
  await page.keyboard.type("Zoë\nab\n");
  await expect(lab.output).toHaveText("Name? Zoë\nHi Zoë\nab\nabab");
  await lab.run("Ended with status 1", "End of input");
  await expect(lab.output).toContainText("EOFError");
});

test("Tests shows each result", async ({ page, lab }) => {
  await page.goto("");
  await lab.tab("test_hello.py").click();
  await lab.write(
    "test_hello.py",
    `import hello, pytest
def test_right(): assert hello.add(1, 1) == 2
def test_wrong(): assert hello.add(1, 1) == 3
def test_later(): pytest.skip("not today")`,
  );
  await lab.run("Ended with status 1", "Tests");
  await expect(page.getByText("1 failed, 1 passed, 1 skipped", { exact: true })).toBeVisible();
  const results = page.getByRole("list", { name: "Test results" }).getByRole("listitem");
  await expect(results).toHaveText([/test_wrong.*assert 2 == 3/s, /test_right$/, /test_later.*not today/]);
  await results.first().getByRole("button").click();
  await expect(lab.editor("test_hello.py").locator(".cm-activeLine")).toContainText("test_wrong");
});

test("Stop names the test that hung, and an edit marks the results as old", async ({ page, lab }) => {
  const suite =
    "def test_first(): pass\n\ndef test_endless():\n    while True: pass\n\ndef test_last(): pass";
  await page.goto(besideHello({ "test_a.py": suite, "main.py": "" }));
  const panel = page.getByRole("tabpanel", { name: "Tests" });
  const unfinished = panel.getByRole("region", { name: "Unfinished test" });
  const old = panel.getByRole("note", { name: "Old results" });
  await lab.button("Tests").click();
  await expect(panel).toContainText("Running test_a.py::test_endless");
  await lab.run("Stopped", "Stop");
  await expect(unfinished).toContainText("Stopped while running test_a.py::test_endless");
  await expect(panel.getByRole("listitem")).toHaveText(["test_a.py::test_first"]);

  await lab.write("main.py", "print('No test runs this.')");
  await unfinished.getByRole("button").click();
  await expect(lab.editor("test_a.py").locator(".cm-activeLine")).toHaveText("def test_endless():");
  await expect(old).toBeHidden();
  await lab.replaceLine("test_a.py", "while True", "import os; os._exit(3)");
  await expect(old).toContainText("test_a.py has changed since this run.");
  await lab.run("Ended with status 3", "Run again");
  await expect(unfinished).toContainText("The run ended while running test_a.py::test_endless");
  await expect(old).toBeHidden();
});

test("lines that are typed while Python is busy wait their turn, and outlast Stop", async ({
  page,
  lab,
  host,
}) => {
  let release = () => {};
  const held = new Promise<void>((resolve) => {
    release = resolve;
  });
  host.intercept = async (path, body) => (/pyodide\.asm/.test(path) ? held.then(() => body) : body);
  await page.goto(besideHello({ "main.py": "name = input()" }));
  const prompt = lab.editor("Python prompt");
  const waiting = page.getByRole("region", { name: "Waiting lines" });
  const unread = page.getByRole("region", { name: "Unread lines" });

  await lab.button("REPL").click();
  await expect(prompt).toBeFocused();
  await page.keyboard.type("Ann\nfor n in (1, 2):\n    print(name, n)\n\nif n:\nn += 1\nn += 1\n\n");
  await page.keyboard.insertText("a = n\nb = input()");
  await page.keyboard.type("\nBo\nprint(a, b, input())\nha");
  await expect(waiting).toContainText("Ann for n in (1, 2): print(name, n)");
  release();
  await expect(page.getByLabel("Input for the program")).toHaveValue("ha");
  await page.keyboard.type("lf\n");
  await expect(lab.output).toContainText(/^Ann\n>>> for.*Ann 1\nAnn 2\n.*\n4 Bo half\n$/s);

  await page.keyboard.type("while True: pass\n\nprint('late')\n6 * 7");
  await expect(waiting.locator("pre")).toHaveText("print('late')");
  await lab.run("Stopped", "Stop");
  await expect(unread.locator("pre")).toHaveText("print('late')\n6 * 7");

  await lab.write("main.py", "pass");
  await lab.run("REPL open", "REPL");
  await lab.button("Put at the prompt").click();
  await expect(prompt).toBeFocused();
  await page.keyboard.press("Enter");
  await page.keyboard.press("Control+d");
  await lab.ended();
  await expect(lab.output).toContainText(/late\n42\n$/);
});
