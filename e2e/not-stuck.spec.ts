import { BUILD } from "./support/lab-page.ts";
import { expect, fragmentOf, test } from "./support/test.ts";

// The compiler takes minutes over this, in little memory.
const ENDLESS = `constexpr long spin(long seed) { for (int step = 0; step < 100000; step++) seed ^= step; return seed; }
template <int N> constexpr long spun = spin(N);
template <int... N> long sum(std::integer_sequence<int, N...>) { long all[] = {spun<N>...}; return all[0]; }
long total = sum(std::make_integer_sequence<int, 20000>());`;

test("completion answers during a build, and a build that timed out is tried again", async ({
  page,
  lab,
}) => {
  const options = page.getByRole("listbox", { name: "Completions" }).getByRole("option");
  await page.clock.install();
  await page.goto("?lesson=hello");
  await lab.ended();
  for (const [name, text] of [
    ["endless.cpp", `#include <utility>\n${ENDLESS}`],
    ["pet.cpp", "struct Pet { int grams; };\nint weigh(Pet rex) {\n    return 0;\n}"],
  ]) {
    await lab.button("New file").click();
    await page.keyboard.type(`${name}\n`);
    await lab.write(name, text);
  }
  await expect(lab.status).toHaveText("Compiling endless.cpp", BUILD);

  await lab.write("main.py", "import hello\n");
  await page.keyboard.type("hello.gr");
  await expect(options).toHaveText([/^greet/]);
  await page.keyboard.press("Escape");
  await lab.replaceLine("pet.cpp", "return 0", " return ");
  await page.keyboard.type("rex.");
  await expect(options).toHaveText(["grams", "Pet"], BUILD);
  await expect(lab.status).toHaveText("Compiling endless.cpp");

  await lab.button("Stop").click();
  await lab.button("Run").click();
  await expect(lab.status).toHaveText("Compiling endless.cpp", BUILD);
  await expect(async () => {
    await page.clock.fastForward("06:00");
    await expect(lab.status).toHaveText("The build failed", { timeout: 1000 });
  }).toPass();
  await expect(page.getByRole("list", { name: "Problems" })).toContainText(
    "Compiling endless.cpp was stopped",
  );
  await lab.button("Run").click();
  await expect(lab.status).toHaveText("Compiling endless.cpp", BUILD);
});

test("each of several hints can be applied, in any order", async ({ page, lab }) => {
  const cpp = `#include <nanobind/nanobind.h>
NB_MODULE(two, m) { m.def("same", [](nb::object value) { return value; }); }
void later(nanobind::module_ m) { m.def("half", [](int n) { return n / 2; }, "n"_a); }
`;
  await page.goto(fragmentOf({ "two.cpp": cpp, "main.py": "import two; print(two.same(5))" }));
  await lab.run("The build failed");
  const fixes = page
    .getByRole("tabpanel", { name: "Problems" })
    .getByRole("button", { name: "Add the line" });
  await expect(fixes).toHaveCount(2);
  await fixes.last().click();
  await expect(fixes).toHaveCount(1);
  await lab.editor("two.cpp").press("ControlOrMeta+z");
  await expect(fixes).toHaveCount(2);
  await fixes.first().click();
  await expect(fixes).toHaveCount(1);
  await fixes.click();
  await expect(fixes).toHaveCount(0);
  await lab.run();
  await expect(lab.output).toHaveText("5");
});
