import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { nativeTarget } from "./cibuildwheel.ts";
import { type TestSubject, testNeedsOf } from "./test-packages.ts";

const OTHER_FILES = {
  "ci/test.txt": "a>=1  # why\r\n-r more.txt\n--pre\n",
  "ci/more.txt": "b==2 \\\n  --hash=sha256:00\n-r test.txt",
  "ci/options.txt": `--only-binary value\n--trusted-host=value other\n-c value\n# note \\\n-e .[gui]
a ; os_name == "posix" --config-settings value\n--requirement 'more.txt'`,
  "ci/pyproject.toml": '[dependency-groups]\ndev = ["c"]',
  "vendor/d-1-py3-none-any.whl": "",
  "vendor/d-1-cp311-cp311-win32.whl": "",
};

const needsOf = (pyproject: string, subject: Partial<TestSubject> = {}) =>
  testNeedsOf(filesFromTexts({ ...OTHER_FILES, "pyproject.toml": pyproject }), {
    name: "kit",
    isLibrary: false,
    ...subject,
  });

const withSetting = (key: string, value: string | string[]) =>
  needsOf(`[dependency-groups]\ndev = ["g"]\n[tool.cibuildwheel]\n${key} = ${JSON.stringify(value)}`);

test.each([
  ['[project.optional-dependencies]\ntests = ["a"]\ndocs = ["b"]', ["a"]],
  [
    '[dependency-groups]\nTest = ["a", {include-group = "base"}]\nbase = ["b", {include-group = "test"}]\nlint = ["c"]',
    ["a", "b"],
  ],
  ['[tool.cibuildwheel]\ntest-requires = ["a"]\n[tool.cibuildwheel.pyodide]\ntest-requires = ["b"]', ["b"]],
  ['[tool.cibuildwheel]\ntest-groups = ["dev"]\n[dependency-groups]\ndev = ["a"]', ["a"]],
  ["[dependency-groups]\ntest = 1", []],
  ["not toml", []],
])("%s", (pyproject, packages) => {
  expect(needsOf(pyproject).packages).toEqual(packages);
});

test("a library's extras are asked of its wheel", () => {
  expect(needsOf('[tool.cibuildwheel]\ntest-extras = "all,gui"', { isLibrary: true }).packages).toEqual([
    "kit[test,tests,testing,all,gui]",
  ]);
});

test.each<[string | string[], string[]]>([
  [`a 'b >= 2' c">=3"`, ["a", "b >= 2", "c>=3"]],
  ["-r {project}/ci/test.txt -c pins.txt", ["a>=1", "b==2"]],
  ["--requirement ci/test.txt", ["a>=1", "b==2"]],
  ["--requirement=ci/test.txt c", ["a>=1", "b==2", "c"]],
  ["--requirem ci/test.txt", ["a>=1", "b==2"]],
  ["-qUr ci/test.txt", ["a>=1", "b==2"]],
  [["-rci/test.txt"], ["a>=1", "b==2"]],
  [["-r ci/test.txt"], ["a>=1", "b==2"]],
  ["-r ci/options.txt", ["kit[gui]", 'a ; os_name == "posix"', "b==2", "a>=1"]],
  ["--group dev --group=ci/pyproject.toml:dev", ["g", "c"]],
  [
    ["--only-binary", "value", "--pre", "a", "--no-binary=value", "b"],
    ["a", "b"],
  ],
  ["-C value -t value --no-deps a --no-cache b --no-bin value --req value", ["a", "b"]],
  ["--option-of-a-later-pip value a", ["a"]],
  ["-- a", ["a"]],
  [".[gui] {project}[all] -e {package}", ["kit[gui]", "kit[all]", "kit"]],
])("test-requires = %j", (value, packages) => {
  expect(withSetting("test-requires", value)).toEqual({ packages, wheels: [], warnings: [] });
});

test.each([
  ["-f vendor d", ["d"]],
  ["--no-index --find-links {project}/vendor d", ["d"]],
  ["vendor/d-1-py3-none-any.whl[more]", ["d[more]==1"]],
])("%s finds a wheel in the project", (value, packages) => {
  expect(withSetting("test-requires", value)).toEqual({
    packages,
    wheels: ["vendor/d-1-py3-none-any.whl"],
    warnings: [],
  });
});

test.each([
  ["--find-links wheelhouse", "ignoring --find-links"],
  ["-i https://me:secret@example.invalid/simple", "ignoring --index-url"],
  ["--no-index a", "a, because --no-index"],
  ["-r ../ci/test.txt", "-r ../ci/test.txt, because"],
  ["--group absent", "--group absent, because"],
  ["-e plugin", "plugin, because"],
  ["tests/plugin", "tests/plugin, because"],
  ["a-1.tar.gz", "a-1.tar.gz, because"],
  ["git+https://me:secret@example.invalid/a", "git+https://example.invalid/a, because"],
  ["'a", "test-requires, which cannot be read"],
])("%s is named and left out", (value, warning) => {
  expect(withSetting("test-requires", value)).toEqual({
    packages: [],
    wheels: [],
    warnings: [expect.stringContaining(warning)],
  });
});

test.each([
  ["test-command", "pytest -n auto -r a {project}/tests", []],
  ["test-command", "python -m pip install --only-binary value 'a>1'&&pytest -p b tests", ["a>1"]],
  [
    "before-test",
    "A=1 pip3 -q install -r {package}/ci/test.txt 2> log # c\nuv pip install d; echo pip install e",
    ["a>=1", "b==2", "d"],
  ],
  ["before-test", "pip install private --index-url https://example.invalid", []],
])("%s = %j", (key, value, packages) => {
  expect(withSetting(key, value)).toEqual({ packages, wheels: [], warnings: [] });
});

test.each([
  ['select = "*pyodide*"', ["c"]],
  ['select = ["*-win*", "cp3{13,14}-*"]', ["c"]],
  ['select = "*-win* *_wasm32"\ninherit.test-requires = "append"', ["b", "c"]],
  ['select = "*"\ninherit = { test-requires = "prepend" }', ["c", "b"]],
  ['select = "*"\ninherit = "before-test test-requires"', ["b", "c"]],
  ['select = "*"\ninherit = "before-test; test-requires: prepend"', ["c", "b"]],
  ['select = "*"\ninherit.before-test = "append"', ["c"]],
  ['select = "cp312-pyodide* *linux* !*-win*"', ["b"]],
  [
    'select = "*"\ntest-requires = "d"\n[[tool.cibuildwheel.overrides]]\nselect = "*"\ninherit = "test-requires"',
    ["d", "c"],
  ],
])("an override with %j", (override, packages) => {
  const pyproject = `[tool.cibuildwheel]\ntest-requires = "a"\npyodide.test-requires = "b"
[[tool.cibuildwheel.overrides]]\n${override}\ntest-requires = ["c"]`;
  expect(needsOf(pyproject).packages).toEqual(packages);
});

test("a native run has its own platform's settings", () => {
  const pyproject = `[tool.cibuildwheel]\ntest-requires = "a"\npyodide.test-requires = "b"\nmacos.test-requires = "c"
[[tool.cibuildwheel.overrides]]\nselect = "cp311-manylinux_aarch64"\ntest-requires = "d"`;
  const on = (system: string, processor: string) =>
    needsOf(pyproject, { target: nativeTarget(system, processor, "3.11.7") }).packages;
  expect([on("linux", "x64"), on("darwin", "arm64"), on("linux", "arm64")]).toEqual([["a"], ["c"], ["d"]]);
});
