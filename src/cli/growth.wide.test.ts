import { expect, test } from "vitest";
import { bindlab, nanobindModule, temporaryFolder } from "../testing/helpers/lab.ts";
import { foldersWith } from "../testing/helpers/releases.ts";

test("--repeat puts what a single call loses down to its test, with the amounts as JSON", async () => {
  const folder = temporaryFolder({
    "ext.cpp": nanobindModule("ext", 'm.def("lose", [] { return *new char[500](); });'),
    "test_ext.py": "import ext\ndef test_once():\n    ext.lose()\n",
  });
  const once = await bindlab(["test", folder, "--inspect"]);
  expect([once.status, once.stderr]).toEqual([0, expect.stringMatching(/lost 500 bytes once.*--repeat/)]);
  const { status, stdout, stderr } = await bindlab(["test", folder, "--inspect", "--repeat", "4", "--json"]);
  expect(status, stderr).toBe(1);
  expect(stderr).toContain("1 passed");
  expect(JSON.parse(stdout).findings).toMatchObject([
    { kind: "growth", test: "test_ext.py::test_once", bytes: 2500, count: 5 },
  ]);
});

test.each(["0", "2.5", "many"])("--repeat %s is a bad call", async (count) => {
  const { status, stderr } = await bindlab(["test", temporaryFolder(), "--repeat", count]);
  expect([status, stderr]).toEqual([2, expect.stringContaining("whole number")]);
});

test("a loss in nanobind's own code comes with the comparison that finds a release without it", async () => {
  const folder = temporaryFolder({
    "bindlab.toml": 'nanobind = "2.5.0"\n',
    "ext.cpp": nanobindModule(
      "ext",
      'm.def("norm", [](std::array<int, 2>) {}); m.def("norm", [](nanobind::object) {});',
      "#include <nanobind/stl/array.h>",
    ),
    "main.py": "import ext\nfor _ in range(20):\n    ext.norm(range(500))\n",
  });
  const options = { env: { BINDLAB_PACKAGES: foldersWith("nanobind 2.5.0") } };
  const inspected = await bindlab(["inspect", folder, "--json"], options);
  const [finding, ...others] = JSON.parse(inspected.stdout).findings;
  expect([finding.summary, others]).toEqual([expect.stringContaining("in nanobind's own code"), []]);
  const [, flags] = /`bindlab compare \. (.*?)`/.exec(finding.fix);
  const compared = await bindlab(["compare", folder, ...flags.split(" ")], options);
  expect(compared.stdout, compared.stderr).toMatch(
    /1 finding\n {2}nanobind 2\.5\.0\n.*0 findings\n.*The first release that differs is nanobind 3\.1\.0/s,
  );
});
