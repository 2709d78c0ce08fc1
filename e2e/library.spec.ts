import { gunzipSync } from "node:zlib";
import { readZip } from "../src/base/zip.ts";
import { readTree } from "../src/node/files/trees.ts";
import { LIBRARY, writeLibrary } from "./support/demo-library.ts";
import { BUILD } from "./support/lab-page.ts";
import { writeSite } from "./support/site.ts";
import { expect, test } from "./support/test.ts";

test("a library's crash has its C++ line on a site, and the later tests run, under the inspector too", async ({
  page,
  lab,
  host,
}, info) => {
  const out = info.outputPath("site");
  writeLibrary();
  writeSite(out, LIBRARY);
  const published = [...readTree(out)]
    .filter(([path]) => path.endsWith("modules.zip.bin"))
    .flatMap(([, modules]) =>
      [...readZip(gunzipSync(modules), "").keys()].map((path) => path.replace("library sources/", "")),
    );
  expect(published).toEqual(expect.arrayContaining(["bindings.cpp", "core/chain.cpp"]));
  expect(published).not.toContain("core/unused.cpp");

  host.folder = out;
  await page.goto("");
  await lab.ended("Crashed");
  const crash = page.getByRole("region", { name: "Crash" });
  await expect(crash).toContainText("a null pointer was dereferenced");
  await crash.getByRole("button", { name: "core/chain.cpp:4 in weight_of_next" }).click(BUILD);
  const source = page.getByRole("region", { name: "C++" });
  await expect(source.locator(".cm-activeLine")).toContainText("link.next->weight");
  await expect(source).toContainText("read-only");

  await lab.run("Crashed", "Tests");
  const results = page.getByRole("tabpanel", { name: "Tests" });
  await expect(results).toContainText(/1 failed, 2 passed|2 passed, 1 failed/);
  await expect(results.getByRole("listitem").first()).toContainText(/test_last_weight.*core\/chain\.cpp:4/s);

  await lab.run("Crashed", "Inspect the tests");
  await expect(page.getByRole("region", { name: "Inspector" })).toContainText(
    /test_last_weight did not pass.*Nothing was found in the part that ran.*Checked: leaks, growth and dangling pointers in \w+ \(nanobind\)/s,
  );
});
