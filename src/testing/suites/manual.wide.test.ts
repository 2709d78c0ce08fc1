import { expect, test } from "vitest";
import { findPython } from "../../../scripts/python.js";
import { LONG } from "../helpers/long.ts";
import { newReader } from "../helpers/manual.ts";
import { foldersWith, PINNED_RELEASES } from "../helpers/releases.ts";

test("the README and the tutorial print what they show", async () => {
  const reader = newReader();
  for (const page of ["README.md", "docs/tutorial.md"]) await reader.follow(page);
});

test("the guide to bug reports prints what it shows", async () => {
  const releases = PINNED_RELEASES.filter((release) => /^nanobind 2\.[45]\./.test(release));
  await newReader({ BINDLAB_PACKAGES: foldersWith(...releases) }).follow("docs/guides/bug-report.md");
});

test("the guide to hangs prints what it shows", LONG, () => newReader().follow("docs/guides/hang.md"));

const installAndTest = (library: string) =>
  `${findPython()} -m venv .venv && .venv/bin/pip install -q "./${library}[test]" 2>&1 && .venv/bin/pytest -q ${library}`;

const stubIn = (folder: string, name: string) =>
  `${findPython()} -m zipfile -e ${folder}/*.whl unpacked && cat unpacked/${name}/_core.pyi`;

test("the guides about a library print what they show, and pip installs it", async () => {
  const reader = newReader();
  await reader.follow("docs/guides/wheel.md");
  expect(await reader.type(installAndTest("my-lib"))).toContain("2 passed");
  // Both builds generate the stub, which the sources do not hold.
  const stubs = `cat .venv/lib/*/site-packages/my_lib/_core.pyi; ${stubIn("dist", "my_lib")}`;
  expect((await reader.type(stubs)).match(/def add\(self, value: float\) -> None/g)).toHaveLength(2);
  for (const page of ["demo", "leak"]) await reader.follow(`docs/guides/${page}.md`);
});

test("a library that is started with pybind11 passes its tests, and its build writes its stub", async () => {
  const { type } = newReader();
  await type("bindlab init Two.Words --pybind11");
  expect(await type("bindlab test Two.Words")).toContain("2 passed");
  expect(await type("bindlab build Two.Words --out dist")).not.toContain("warning");
  expect(await type(stubIn("dist", "two_words"))).toMatch(/def mean\(self\) -> float/);
});

test.for(["", "--pybind11"])("every command works at once on `bindlab init %s`", LONG, async (flag) => {
  const { type } = newReader();
  await type(`bindlab init a-b ${flag}`);
  expect(await type("bindlab run a-b")).toBe("The mean is 5.0\n");
  expect(await type("bindlab test a-b --inspect")).toMatch(/2 passed.*^No findings\.$/ms);
  expect(await type("bindlab site a-b --out a-b/site && ls a-b/site")).toContain("index.html");
  expect(await type(installAndTest("a-b"))).toContain("2 passed");
});
