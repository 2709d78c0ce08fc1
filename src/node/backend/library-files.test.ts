import { join } from "node:path";
import { expect, test } from "vitest";
import { filesFromTexts } from "../../base/text.ts";
import { writeZip } from "../../base/zip.ts";
import { temporaryFolder } from "../../testing/helpers/lab.ts";
import { FileUse, listLibrary, outputsOfScripts, shippedIn } from "./library-files.ts";

const LIBRARY = {
  "CMakeLists.txt": "add_custom_command(COMMAND python3 tools/gen.py)",
  "src/kit/__init__.py": "shipped",
  "src/kit/tests/test_inner.py": "inner",
  "src/core.cpp": "",
  "tools/gen.py": "",
  "tests/test_gen.py": "",
  "tests/__init__.py": "",
  "tests/CMakeLists.txt": "",
  "data/table.csv": "",
  LICENSE: "licence",
  "main.py": "",
};
const WHEEL = {
  "kit/__init__.py": "shipped",
  "kit/tests/test_inner.py": "inner",
  "kit-1.dist-info/LICENSE": "licence",
};

function judge(texts, wheel) {
  const folder = temporaryFolder(texts);
  const listed = listLibrary(folder);
  const bytes = writeZip([...filesFromTexts(wheel)]);
  const use = new FileUse(
    folder,
    listed,
    shippedIn({ name: "kit.whl", bytes }, folder, listed, (path) => path.endsWith("saved.py")),
  );
  return {
    unused: Object.keys(texts).filter((path) => use.isUnused(join(folder, path))),
    harmless: (paths) => paths.filter((path) => use.wouldBeUnused(join(folder, path))),
  };
}

test("a file is unused only if it is a test or the like, is not shipped, and no build script names it", () => {
  expect(judge(LIBRARY, WHEEL).unused).toEqual(["tests/test_gen.py", "tests/__init__.py", "main.py"]);
});

test("a new file is harmless only where no pattern of the build is likely to take it", () => {
  const harmless = ["try.py", "report.html", "tests/test_b.py", "tests/data/a.csv", "examples/a/main.py"];
  const others = [
    "src/kit/b.py",
    "src/kit/tests/test_b.py",
    "src/b.py",
    "other/__init__.py",
    "tests/a.cpp",
    "VERSION",
  ];
  expect(judge(LIBRARY, WHEEL).harmless([...harmless, ...others])).toEqual(harmless);
  expect(judge({ "kit.py": "top" }, { "kit.py": "top" }).harmless(["try.py"])).toEqual([]);
});

test("a file that was saved after the build had copied it is still used", () => {
  expect(judge({ "kit/saved.py": "new" }, { "kit/saved.py": "old" }).unused).toEqual([]);
});

test("the outputs of build scripts are told from their inputs", () => {
  const folder = temporaryFolder({
    "CMakeLists.txt": `configure_file(a.h.in "\${CMAKE_SOURCE_DIR}/a.h" @ONLY)
file(WRITE src/b.h "text")
add_custom_command(OUTPUT c.cpp COMMAND gen input.txt DEPENDS own.cpp)`,
    Makefile: "d.h: own.c\n\t./own > e.h\nown.h: other.h\n",
  });
  expect([...outputsOfScripts(listLibrary(folder))].sort()).toEqual(["a.h", "b.h", "c.cpp", "d.h", "e.h"]);
});
