import { join, relative, resolve } from "node:path";
import { expect, test } from "vitest";
import { lessonsIn } from "../../site/course.ts";
import { temporaryFolder } from "../../testing/helpers/lab.ts";
import { makeWheel } from "../../testing/helpers/wheels.ts";
import { writeTree } from "../files/trees.ts";
import { libraryOf } from "./library-folders.ts";

const LIBRARY = {
  "pyproject.toml": '[build-system]\nrequires = []\n[project]\nname = "Py-Shapes"',
  "python/shapes/__init__.py": "",
  "python/shapes/numpy/__init__.py": "",
  "cpp/flat.cpp": "NB_MODULE(flat, m) {}",
};
const NUMPY = { "bindlab.toml": 'packages = ["numpy"]' };

function isExample(files: Record<string, string>, wheel?: [string, Uint8Array]) {
  const own = Object.entries(files).map(([path, text]) => [`docs/demo/${path}`, text]);
  const library = temporaryFolder({ ...LIBRARY, ...Object.fromEntries(own) });
  if (wheel) writeTree(join(library, "docs/demo/wheels"), new Map([wheel]));
  const found = libraryOf(join(library, "docs/demo"));
  return found !== undefined && resolve(found) === library;
}

test("a folder that needs the library above it is an example", () => {
  expect(isExample({ "main.py": "import anything" })).toBe(true);
  for (const name of ["shapes.circle", "py_shapes", "flat"])
    expect(isExample({ ...NUMPY, "main.py": `import numpy, ${name}` }), name).toBe(true);
  expect(isExample({ "main.py": "import shapes", "usage.cpp": "int main() {}" })).toBe(true);
  expect(isExample({ "main.py": "import shapes" }, makeWheel("other", "1"))).toBe(true);
});

test("a project of its own inside a library stays one", () => {
  expect(isExample({ "main.py": "import shapes", "own.cpp": "NB_MODULE(own, m) {}" })).toBe(false);
  expect(isExample({ "main.py": "import own", "own.cpp": "// The macro is missing." })).toBe(false);
  expect(isExample({ ...NUMPY, "main.py": "import numpy" })).toBe(false);
  expect(isExample({ "bindlab.toml": 'packages = ["py-shapes>1"]', "main.py": "import shapes" })).toBe(false);
  expect(isExample({ "main.py": "import shapes" }, makeWheel("shapes", "1"))).toBe(false);
  expect(isExample({ "main.py": "import shapes", ".git": "gitdir: elsewhere" })).toBe(false);
});

test("a folder of examples, or a library without a script, gives a lesson for each example", () => {
  const examples = { "examples/b/main.py": "", "examples/a/main.py": "", "examples/data/table.csv": "" };
  const lessons = (files: Record<string, string>, ...given: string[]) => {
    const library = temporaryFolder({ ...LIBRARY, ...examples, ...files });
    return lessonsIn(given.map((path) => join(library, path))).map(({ folder }) => relative(library, folder));
  };
  expect(lessons({}, "examples")).toEqual(["examples/a", "examples/b"]);
  expect(lessons({}, ".")).toEqual(["examples/a", "examples/b", ""]);
  expect(lessons({}, "examples/b", ".")).toEqual(["examples/b", "examples/a", ""]);
  expect(lessons({}, "examples", ".")).toEqual(["examples/a", "examples/b", ""]);
  expect(lessons({ "examples/order.txt": "b\na" }, ".")).toEqual(["examples/b", "examples/a", ""]);
  expect(lessons({ "main.py": "" }, ".")).toEqual([""]);
});
