import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { LESSONS_FOLDER } from "../src/node/host/folders.ts";
import { BUILD } from "./support/lab-page.ts";
import { writeSite } from "./support/site.ts";
import { expect, test } from "./support/test.ts";

test("a new visitor reads the cause of a leak and the line of a crash with no compiler", async ({
  page,
  lab,
  host,
}, info) => {
  const boom = info.outputPath("boom");
  mkdirSync(boom, { recursive: true });
  const code = "#include <nanobind/nanobind.h>\nint *nowhere;\nvoid fall() { *nowhere = 1; }\n";
  writeFileSync(join(boom, "boom.cpp"), `${code}NB_MODULE(boom, m) { fall(); }`);
  writeFileSync(join(boom, "main.py"), "import boom\n");
  host.folder = info.outputPath("site");
  writeSite(host.folder, join(LESSONS_FOLDER, "leak-hunt"), boom);

  await page.goto("");
  await lab.ended();
  await expect(page.getByText("Works offline")).toBeVisible();
  const inspectable = () => host.requests.filter((path) => path.includes("modules.zip"));
  expect(inspectable()).toEqual([]);
  await lab.run("Finished", "Inspect");
  const leak = page.getByRole("article").filter({ hasText: "Leak:" });
  await expect(leak).toContainText(/Registry.*tp_traverse/s);
  expect(inspectable()).toHaveLength(1);

  await lab.picker.selectOption("lesson:boom");
  await expect(page.getByRole("region", { name: "Crash" })).toContainText("boom.cpp:3 in fall", BUILD);
  expect(host.requests.filter((path) => /clang\.wasm|sysroot|precompiled/.test(path))).toEqual([]);
});
