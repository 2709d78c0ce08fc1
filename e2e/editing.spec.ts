import { BUILD } from "./support/lab-page.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

test("completion and formatting need no compiler", async ({ page, lab, host }) => {
  host.intercept = async (path, body) => (path.includes("clang.wasm") ? new Promise(() => {}) : body);
  await page.goto("");
  const options = page.getByRole("listbox", { name: "Completions" }).getByRole("option");

  await lab.write("main.py", "import hello\ncounter = hello.Counter(1)\n");
  await page.keyboard.type("hello.");
  await expect(options).toHaveText([/^add\(a: int, b: int\) -> int/, /^Counter/, /^greet/]);
  await expect(page.locator(".cm-completionInfo")).toContainText("Add two integers.");
  await page.keyboard.type("add");
  await page.keyboard.insertText("(1, 2); ");
  await page.keyboard.type("counter.");
  await expect(options).toContainText(["tick", "value"]);
  await page.keyboard.press("Escape");

  await lab.write("hello.cpp", "#include <nanobind/nanobind.h>\n");
  for (const [typed, offered] of [
    ["#include <stl/vec", "nanobind/stl/vector.h"],
    ["nb::keep_a", "keep_alive"],
    ["nb::rv_policy::reference_", "reference_internal"],
    ["binding.def_prop_r", "def_prop_ro"],
  ]) {
    await page.keyboard.type(typed);
    await expect(options.first()).toHaveText(offered);
    await page.keyboard.press("Escape");
    await page.keyboard.insertText("\n");
  }

  await lab.write("hello.cpp", "int  add(int a,int b){return a+b;}");
  await lab.button("Format").click();
  await expect(lab.editor("hello.cpp").locator(".cm-line")).toHaveText([
    "int add(int a, int b) {",
    "    return a + b;",
    "}",
  ]);
  await lab.editor("hello.cpp").press("ControlOrMeta+z");
  await expect(lab.editor("hello.cpp")).not.toContainText("return a + b");
});

const SHAPES = `#include <nanobind/nanobind.h>
#include <vector>
namespace nb = nanobind;
struct Shape { static inline int made = 0; };
NB_MODULE(shapes, m) {
    m.def("count", [](std::vector<int> items) { return items.size(); }, nb::arg("one"), nb::arg("two"));
    m.def("scale", [](int x) { return x; }, "Scale a whole number.");
    m.def("scale", [](double x) { return x; }, "Scale a real number.");
    nb::class_<Shape>(m, "Shape")
        .def_static("unit", [] { return 1; }, "The unit shape.")
        .def_rw_static("made", &Shape::made, "How many were made.");
#if __cplusplus >= 202002L && defined(__wasm_simd128__) && !defined(__OPTIMIZE_SIZE__)
    m.attr("size") = SIZE;
#endif
}
`;

test("a template error, hints, settings and the API panel", async ({ page, lab }) => {
  await page.goto(
    fragmentOf({ "shapes.cpp": SHAPES, "main.py": "import shape\nprint(shape.count([1, 2]))" }),
  );
  const hint = page.getByRole("complementary", { name: "Hint" });

  await test.step("a template error opens at the user's line, and its headers open read-only", async () => {
    await lab.run("The build failed");
    const problem = page.getByRole("list", { name: "Problems" }).getByRole("listitem").first();
    await expect(problem.getByRole("button").first()).toHaveText(/^shapes\.cpp:6:/);
    await expect(problem).toContainText("nb::arg annotations must match");
    const header = problem.getByRole("button", { name: /^nanobind\/nb_func\.h:/ }).first();
    await expect(header).toBeHidden();
    await problem.getByText(/frames in library headers/).click();
    await header.click();
    const editor = lab.editor("/sdk/nanobind/include/nanobind/nb_func.h");
    await expect(editor).toHaveAttribute("aria-readonly", "true");
    await expect(editor.locator(".cm-activeLine")).toContainText(/static_assert|nargs_provided/);
    await lab.tab("shapes.cpp").click();
    await lab.replaceLine(
      "shapes.cpp",
      "items.size()",
      'm.def("count", [](std::vector<int> items) { return items.size(); });',
    );
  });

  await test.step("settings are written to bindlab.toml", async () => {
    await lab.button("Settings").click();
    await page.getByLabel("C++ standard").selectOption("C++20");
    await page.getByLabel("Optimisation").selectOption("2");
    await page.getByLabel("SIMD").check();
    await page.getByLabel("Defines").fill("not a macro");
    await expect(page.getByRole("dialog").getByRole("alert")).toContainText("defines");
    await page.getByLabel("Defines").fill("SIZE=7");
    await page.keyboard.press("Escape");
    await lab.file("bindlab.toml").click();
    await expect(lab.editor("bindlab.toml")).toContainText('std = "c++20"');
    await lab.tab("shapes.cpp").click();
  });

  await test.step("hints name the module and the missing include", async () => {
    await lab.run("Ended with status 1");
    await expect(hint).toContainText("shapes");
    await expect(hint.getByRole("button").last()).toBeVisible();
    await lab.write("main.py", "import shapes\nprint(shapes.count([1, 2]), shapes.size)");
    await lab.run("Ended with status 1");
    await expect(hint).toContainText("nanobind/stl/vector.h");
    await hint.getByRole("button", { name: /^Add/ }).click();
    await expect(lab.editor("shapes.cpp")).toContainText("#include <nanobind/stl/vector.h>");
    await lab.run();
    await expect(lab.output).toHaveText("2 7");
  });

  await lab.tab("API").click();
  const api = page.getByRole("region", { name: "Generated stubs" });
  await expect(api).toContainText(
    /@overload\s*def scale\(arg: int, \/\) -> int:\s*"""Scale a whole number/,
    BUILD,
  );
  await expect(api).toContainText(/def scale\(arg: float, \/\) -> float:\s*"""Scale a real number/);
  await expect(api).toContainText(/@staticmethod\s*def unit\(\) -> int:\s*"""The unit shape/);
  await expect(api).toContainText(/made: ClassVar\[int\] = \.\.\.\s*"""How many were made/);
});

test("Settings saves the lines that it accepts, and no part of one that it refuses", async ({
  page,
  lab,
}) => {
  await page.goto(fragmentOf({ "main.py": "", "bindlab.toml": 'defines = ["OLD=1"]\n' }));
  await lab.file("bindlab.toml").click();
  const saved = lab.editor("bindlab.toml").locator(".cm-line");
  const refusal = page.getByRole("dialog").getByRole("alert");
  const type = async (label: string, text: string) => {
    await page.getByLabel(label).clear();
    await page.keyboard.type(text);
  };

  await lab.button("Settings").click();
  await type("Defines", "FAST\nSIZE 4");
  await type("Python packages", "numpy>=");
  await page.getByLabel("SIMD").check();
  await expect(refusal).toHaveText([
    /^"SIZE 4" is not saved.*Still saved: "OLD=1"/,
    /^"numpy>=" is not saved/,
  ]);
  await page.keyboard.press("Escape");
  await expect(lab.messages).toContainText('"SIZE 4" is not saved');
  await expect(saved).toHaveText(['defines = ["OLD=1", "FAST"]', "simd = true", ""]);

  await lab.button("Settings").click();
  await expect(page.getByLabel("Defines")).toHaveValue("OLD=1\nFAST");
  await type("Defines", "SIZE = 4");
  await type("Python packages", "numpy >= 2");
  await expect(page.getByLabel("Defines")).toHaveValue("SIZE=4");
  await expect(refusal).toHaveCount(0);
  await page.keyboard.press("Escape");
  await expect(saved).toHaveText(['defines = ["SIZE=4"]', "simd = true", 'packages = ["numpy >= 2"]', ""]);
});
