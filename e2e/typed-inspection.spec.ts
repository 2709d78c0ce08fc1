import { expect, test } from "./support/test.ts";

const BINDINGS = {
  nanobind: `NB_MODULE(hello, m) {
    nanobind::class_<Box>(m, "Box").def(nanobind::init<>()).def_rw("item", &Box::item);
}`,
  pybind11: `PYBIND11_MODULE(hello, m) {
    pybind11::class_<Box>(m, "Box").def(pybind11::init<>()).def_readwrite("item", &Box::item);
}`,
};

for (const [library, bindings] of Object.entries(BINDINGS)) {
  test(`Inspect finds a leak in ${library} code that was typed in the page`, {
    tag: library === "pybind11" ? "@long" : [],
  }, async ({ page, lab }) => {
    await page.goto("?lesson=hello");
    await lab.write("main.py", "import hello\nbox = hello.Box()\nbox.item = box");
    await lab.write(
      "hello.cpp",
      `#include <${library}/${library}.h>\nstruct Box { ${library}::object item; };\n${bindings}`,
    );
    await lab.button("Inspect").click();
    const finding = page.getByRole("region", { name: "Inspector" }).getByRole("article");
    await expect(finding).toContainText("hello.Box is in a cycle through its C++ member item", {
      timeout: 280_000,
    });
    await finding.getByRole("button", { name: "hello.cpp:2" }).click();
    await expect(lab.editor("hello.cpp").locator(".cm-activeLine")).toContainText("struct Box");
  });
}
