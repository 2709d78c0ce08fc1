import { beforeEach, expect, test } from "vitest";
import { ProjectError } from "../../base/problem.ts";
import { decodeText, filesFromTexts } from "../../base/text.ts";
import { makeWheel } from "../../testing/helpers/wheels.ts";
import { treeOf } from "./file-tree.ts";
import { sortIncoming } from "./incoming.ts";
import { Workspace } from "./workspace.ts";

let workspace: Workspace;
const texts = () =>
  Object.fromEntries([...workspace.files.value].map(([path, bytes]) => [path, decodeText(bytes)]));
const START = { "a.cpp": "", "src/mod.cpp": "NB_MODULE(mod, m) {}", "lib.py": "", "main.py": "script" };

beforeEach(() => {
  workspace = new Workspace();
  workspace.open(filesFromTexts(START));
});

test("opens on the module's source and the script", () => {
  expect([workspace.shown("cpp"), workspace.shown("python")]).toEqual(["src/mod.cpp", "main.py"]);
});

test("renaming a folder moves its files and what is shown", () => {
  workspace.rename("src", "native/code");
  expect(workspace.shown("cpp")).toBe("native/code/mod.cpp");
  expect(texts()["native/code/mod.cpp"]).toBe(START["src/mod.cpp"]);
});

test.each([
  ["lib.py", "main.py", "already a file main.py"],
  ["lib.py", "src", "both a file and the folder"],
  ["lib.py", "/lib.py", "not a plain path"],
  ["src", ".hidden", "left out of builds"],
])("renaming %s to %s is refused, and changes nothing", (from, to, message) => {
  expect(() => workspace.rename(from, to)).toThrow(message);
  expect(texts()).toEqual(START);
});

test("undoing a delete keeps a file that has taken the name since", () => {
  const undo = workspace.remove("main.py");
  expect(workspace.shown("python")).toBe("lib.py");
  workspace.write("main.py", "newer");
  undo();
  expect(texts()).toMatchObject({ "main.py": "newer", "restored-1/main.py": "script" });
});

test("undoing a drop brings back what it replaced, and keeps what was edited since", () => {
  const undo = workspace.add(filesFromTexts({ "main.py": "dropped", "new.py": "", "edited.py": "" }));
  workspace.write("edited.py", "mine");
  undo();
  expect(texts()).toEqual({ ...START, "edited.py": "mine" });
});

test("a project that cannot be read is a value", () => {
  workspace.write("bindlab.toml", "optimise = 2");
  expect(workspace.project.value).toBeInstanceOf(ProjectError);
});

test("the tree lists folders first, empty ones too", () => {
  expect(treeOf(["b.py", "z/y/x.h", "A.py"], ["empty"])).toEqual([
    { path: "empty", children: [] },
    { path: "z", children: [{ path: "z/y", children: [{ path: "z/y/x.h" }] }] },
    { path: "A.py" },
    { path: "b.py" },
  ]);
});

test("a dropped folder is a project only if it has a module", () => {
  const sorted = (given: Record<string, string>) => {
    const { kind, files } = sortIncoming(filesFromTexts(given));
    return [kind, ...files.keys()];
  };
  expect(sorted({ "dir/m.cpp": "NB_MODULE(m, m) {}", "dir/build/x.o": "" })).toEqual(["project", "m.cpp"]);
  expect(sorted({ "dir/x.h": "" })).toEqual(["files", "dir/x.h"]);
  expect([...sortIncoming(new Map([makeWheel("a", "1")])).files.keys()]).toEqual([
    "wheels/a-1-py3-none-any.whl",
  ]);
  expect(() => sorted({ "a-1-py3-none-any.whl": "" })).toThrow("damaged");
});
