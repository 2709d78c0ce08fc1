import { expectAccessible } from "./support/axe.ts";
import { BUILD } from "./support/lab-page.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

const CPP = `#include <nanobind/nanobind.h>
namespace nb = nanobind;
struct Part { int size = 1; };
struct Box { nb::object item; Part part; };
struct Audit {
    static void precall(PyObject **, size_t, nb::detail::cleanup_list *) {}
    static void postcall(PyObject **, size_t, PyObject *&) {}
};
NB_MODULE(store, m) {
    nb::class_<Part>(m, "Part").def_rw("size", &Part::size);
    nb::class_<Box>(m, "Box").def(nb::init<>()).def_rw("item", &Box::item)
        .def("part", [](Box &box) -> Part & { return box.part; }, nb::rv_policy::reference);
    m.def("area", [](int side) { return side * side; });
    m.def("sizes", [] { return nb::list(); });
    m.def("visit", [](nb::callable f) { return f(2); }, nb::call_policy<Audit>());
    m.def("hold", [](Box &, Box &) {}, nb::keep_alive<1, 2>());
    m.def("lose", [](size_t size) { return *new char[size](); });
    m.def("lend", [] { return nb::cast(new Part); });
}
`;

const SCRIPT = `import store
box = store.Box()
box.item = box
other = store.Box()
part = other.part()
del other
store.visit(lambda n: part.size * n)
`;

const MANY = `import store
boxes = [store.Box() for _ in range(100)]
cart = store.Box()
for at in range(100):
    store.hold(cart, boxes[at])
cheap, dear = boxes[3], boxes[99]
by_name = {"first": boxes[0], "second": boxes[1], "last": dear, "again": dear}
del cart, boxes[50:]
`;

test("Inspect shows findings, the graph line by line, the calls, and follows a REPL", async ({
  page,
  lab,
}) => {
  await page.goto(fragmentOf({ "store.cpp": CPP, "main.py": SCRIPT }));
  await lab.run("Finished", "Inspect");
  const inspector = page.getByRole("region", { name: "Inspector" });
  const graph = inspector.getByRole("img", { name: /^Ownership graph/ });
  const [leak, dangling] = ["Leak:", "Dangling pointer:"].map((hasText) =>
    inspector.getByRole("article").filter({ hasText }),
  );

  await expect(inspector.getByRole("article")).toHaveCount(2);
  await expect(dangling).toContainText(/freed at main\.py:6\s*used at main\.py:7.*reference_internal/s);
  await expect(leak.getByRole("list", { name: "Chain" })).toContainText(/Box.*item.*Box/);
  await expect(leak).toContainText("bindlab::collectable<&Box::item>()");
  await expectAccessible(page, "findings");
  await page.context().grantPermissions(["clipboard-read", "clipboard-write"]);
  await leak.getByRole("button", { name: "Copy an entry that accepts it" }).click();
  await expect
    .poll(() => page.evaluate(() => navigator.clipboard.readText()))
    .toMatch(/^\[\[accepted\]\]\nholder = "store.Box"\nsummary = /);

  await leak.getByRole("button", { name: "Show in the graph" }).click();
  await expect(graph.locator(".edge.hidden.on-chain")).toHaveText("hidden in C++: item");
  await expectAccessible(page, "the graph");

  await test.step("stepping", async () => {
    const stepper = inspector.getByRole("slider");
    await stepper.press("Home");
    await expect(inspector).toContainText("No bound objects are alive.");
    await stepper.press("ArrowRight");
    await expect(lab.editor("main.py").locator(".stepped-line")).toHaveText("box = store.Box()");
    await expect(graph.locator("g.edge.owns")).toHaveCount(1);
    await expect(graph.locator("g.edge.hidden")).toHaveCount(0);
    await lab.button("Next line").click();
    await expect(graph.locator("g.edge.hidden.new")).toHaveCount(1);
    await stepper.fill("5");
    await expect(graph.locator(".node.freed")).toContainText("Part");
    await inspector.getByLabel("As text").check();
    await expect(inspector).toContainText("borrows C++ Part (freed)");
  });

  await lab.tab("Calls").click();
  await inspector.getByLabel("Filter calls by name").fill("visit");
  const calls = inspector.getByRole("list", { name: "Calls" });
  await expect(calls).toContainText(
    /visit\(.*precall Audit.*function runs.*lambda.*\(2\).*Part\.size.*postcall Audit/s,
  );
  await expectAccessible(page, "the calls");

  await test.step("arrows count what they reach among merged objects, and keep their labels", async () => {
    await lab.write("main.py", MANY);
    await lab.run("Finished", "Inspect");
    await lab.tab("Ownership").click();
    const stepper = inspector.getByRole("slider");
    await stepper.press("End");
    await expect(graph.locator(".node.wrapper title + rect + text")).toHaveText([
      "store.Box",
      "store.Box",
      "store.Box ×49",
    ]);
    await expect(graph.locator("g.edge.refers", { hasText: /./ })).toHaveText([
      "×49",
      "×2:firstsecond",
      "lastagain",
    ]);
    await expect(graph).toHaveAccessibleName(/refers to 2 of wrapper store\.Box ×49 \(first, second\)/);

    const held = new Set<string>();
    await stepper.press("Home");
    while (!(await inspector.getByText("After main.py:6").isVisible())) {
      await lab.button("Next line").click();
      for (const text of await graph.locator("g.edge.keeps-alive").allTextContents()) held.add(text);
    }
    expect([...held].slice(0, 2)).toEqual(["keeps alive ×1", "keeps alive ×2"]);
    await expect(graph.locator("g.edge.keeps-alive", { hasText: "×" })).toHaveText("keeps alive ×98");
  });

  await test.step("a band of the memory chart leads to its finding", async () => {
    await lab.write("main.py", "import store\nfor _ in range(50):\n    store.lose(8000), store.lend()");
    await lab.run("Finished", "Inspect");
    await inspector.getByRole("tab", { name: /^Findings/ }).click();
    const chart = inspector.getByRole("figure");
    await expect(chart).toContainText(/Live memory, up to .*100 calls into C\+\+/s);
    await expectAccessible(page, "the memory chart");
    const { width, height } = await chart.locator("svg").boundingBox();
    await chart.locator("svg").click({ position: { x: width * 0.95, y: height * 0.5 } });
    await expect(inspector.getByRole("article").filter({ hasText: "store.cpp:17" })).toBeFocused();
    await chart.getByRole("link", { name: /^lend leaks 4 bytes/ }).click();
    await expect(inspector.getByRole("article").filter({ hasText: "store.cpp:18" })).toBeFocused();
    await lab.tab("Ownership").click();
  });

  await test.step("from the REPL, with many objects", async () => {
    await lab.write("main.py", "import store");
    await lab.run("REPL open", "With a REPL");
    await lab.editor("Python prompt").click();
    await page.keyboard.insertText("boxes = [store.Box() for _ in range(3000)]");
    await page.keyboard.press("Enter");
    await expect(graph.locator(".node.wrapper")).toContainText("×3,000", BUILD);
    await lab.tab("Calls").click();
    await expect(inspector).toContainText("The trace is bounded");
    await lab.tab("Findings").click();
    await expect(inspector).toContainText("Nothing so far.");
    await lab.editor("Python prompt").click();
    await page.keyboard.insertText("store.sizes().append(store.area(50_000))");
    await page.keyboard.press("Enter");
    const [binding, memory] = ["Wrong binding:", "Memory error:"].map((hasText) =>
      inspector.getByRole("article").filter({ hasText }),
    );
    await expect(binding).toContainText(/a change to that list is lost.*bound at store\.cpp:14/s, BUILD);
    await expect(memory).toContainText(/overflows int.*happened at store\.cpp:13/s);
    await lab.run("Finished", "Close REPL");
    await expect(inspector).toContainText("Checked: leaks");
    await expect(inspector.getByRole("article")).toHaveCount(2);
  });

  // The page's cache has the build.
  await page.goto(`embed.html${fragmentOf({ "store.cpp": CPP, "main.py": SCRIPT })}`);
  await lab.run("Finished", "Inspect");
  await expect(inspector.getByRole("article")).toHaveCount(2);
});
