import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { loadProject } from "../project/project.ts";
import { nanobindModule } from "../testing/helpers/lab.ts";
import { makeWheel } from "../testing/helpers/wheels.ts";
import { withDeclaredNeeds, withTestWheels } from "./declared-needs.ts";

function opened(texts: Record<string, string>, wheels: Record<string, [string, Uint8Array][]> = {}) {
  const files = filesFromTexts({ "ext.cpp": nanobindModule("ext", ""), ...texts });
  for (const [folder, inside] of Object.entries(wheels))
    for (const [name, bytes] of inside) files.set(`${folder}/${name}`, bytes);
  return withDeclaredNeeds(loadProject(files));
}

const KIT = `[project]
name = "My_Kit"
[project.optional-dependencies]
gui = ["a", "my-kit[all]"]
all = ["my.kit[GUI]", "b; os_name == 'posix'"]
`;

test.each([
  ['test = ["my-kit[gui]>=1"]', ["a", "b; os_name == 'posix'"]],
  ['test = ["ext[gui]"]', ["a", "b; os_name == 'posix'"]],
  ['test = ["my-kit", "my-kit[absent]"]', []],
  ['[dependency-groups]\ntest = ["my_kit [gui]"]', ["a", "b; os_name == 'posix'"]],
  ['[tool.cibuildwheel]\ntest-requires = ".[all]"', ["b; os_name == 'posix'", "a"]],
  [
    `test = ["my-kit[gui]; os_name != 'nt'"]`,
    ["a ; (os_name != 'nt')", "b ; (os_name != 'nt') and (os_name == 'posix')"],
  ],
])("an extra of the project's own is followed from %j", (more, packages) => {
  expect(opened({ "pyproject.toml": KIT + more }).testNeeds?.packages).toEqual(packages);
});

test("so is one in setup.cfg, with what the package always requires", () => {
  const cfg = `[metadata]\nname = kit\n[options]\ninstall_requires = a; b\n[options.extras_require]
test =\n    kit[gui]\n# why\n    c>=1; os_name == "posix"\ngui = d`;
  expect(opened({ "setup.cfg": cfg }).testNeeds?.packages).toEqual([
    'c>=1; os_name == "posix"',
    "a",
    "b",
    "d",
  ]);
});

test("so is one among the packages of a run", () => {
  const project = opened({ "pyproject.toml": KIT, "bindlab.toml": 'packages = ["my-kit[all]"]' });
  expect(project.settings.packages).toEqual(["b; os_name == 'posix'", "a"]);
});

test("a wheel of the project's name is asked for its extras", () => {
  const project = opened(
    { "pyproject.toml": `${KIT}test = ["my-kit[more]"]` },
    { wheels: [makeWheel("my-kit", "1")] },
  );
  expect([project.testNeeds?.packages, project.otherNames]).toEqual([["my-kit[more]"], []]);
});

test("of the wheels that pip is pointed at, the tests get the newest that suit, and what those require", () => {
  const vendor = [
    ...["1", "2", "3"].map((version) => makeWheel("a", version, { requires: ["b", "ext"] })),
    ...["b", "ext", "unwanted"].map((name) => makeWheel(name, "1")),
  ];
  const project = opened(
    { "pyproject.toml": '[tool.cibuildwheel]\ntest-requires = "-f vendor a<3"' },
    { vendor },
  );
  expect(withTestWheels(project).wheels).toEqual([
    "vendor/a-2-py3-none-any.whl",
    "vendor/b-1-py3-none-any.whl",
  ]);
});
