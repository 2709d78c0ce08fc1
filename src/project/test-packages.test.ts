import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { testPackagesOf } from "./test-packages.ts";

const REQUIREMENT_FILES = {
  "ci/test.txt": "a>=1  # why\r\n-r more.txt\n--pre\n",
  "ci/more.txt": "b==2 \\\n  --hash=sha256:00\n-r test.txt",
};

test.each([
  ['[project.optional-dependencies]\ntests = ["a"]\ndocs = ["b"]', ["a"]],
  [
    '[dependency-groups]\nTest = ["a", {include-group = "base"}]\nbase = ["b", {include-group = "test"}]\nlint = ["c"]',
    ["a", "b"],
  ],
  [`[tool.cibuildwheel]\ntest-requires = "a 'b >= 2'"`, ["a", "b >= 2"]],
  ['[tool.cibuildwheel]\ntest-requires = ["a"]\n[tool.cibuildwheel.pyodide]\ntest-requires = ["b"]', ["b"]],
  ['[tool.cibuildwheel]\ntest-requires = "-r {project}/ci/test.txt -c pins.txt"', ["a>=1", "b==2"]],
  ['[tool.cibuildwheel]\ntest-groups = ["dev"]\n[dependency-groups]\ndev = ["a"]', ["a"]],
  ["[dependency-groups]\ntest = 1", []],
  ["not toml", []],
])("%s", (pyproject, packages) => {
  expect(testPackagesOf(filesFromTexts({ ...REQUIREMENT_FILES, "pyproject.toml": pyproject }))).toEqual(
    packages,
  );
});

test("a library's extras are asked of its wheel", () => {
  const files = filesFromTexts({ "pyproject.toml": '[tool.cibuildwheel]\ntest-extras = "all,gui"' });
  expect(testPackagesOf(files, "kit")).toEqual(["kit[test,tests,testing,all,gui]"]);
});
