import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { testPathsOf } from "./test-paths.ts";

test.each([
  ["pytest {project}/tests", ["tests"]],
  ["pip install pytest tests && python -m pytest -v -m 'not slow' {package}/tests/ > log", ["tests"]],
  [
    ["pytest --tb=short tests/test_a.py", "cd {project} && pytest -n 2 ./more"],
    ["tests/test_a.py", "more"],
  ],
  ["pytest {project}", []],
  ["pytest tests && pytest --pyargs kit", []],
  ["pytest tests --ignore more", ["tests"]],
  ["pytest tests more/test_b.py::test_b", ["tests", "more/test_b.py"]],
  ["pytest tests more/test_*.py", []],
  ["pytest tests $MORE", []],
  ["pytest tests --unknown more", []],
  ["cd {project}/more && pytest tests", []],
  ["python -m unittest discover tests", []],
  ["pytest 'tests", []],
])("%j", (command, paths) => {
  const pyproject = `[tool.cibuildwheel]\ntest-command = ${JSON.stringify(command)}`;
  const files = filesFromTexts({ "pyproject.toml": pyproject, "tests/test_a.py": "", "more/test_b.py": "" });
  expect(testPathsOf(files)).toEqual(paths);
});
