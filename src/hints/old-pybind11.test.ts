import { expect, test } from "vitest";
import { lineOf, projectOf, useLab } from "../testing/helpers/lab.ts";
import { hintsFor } from "./hints.ts";

const { run } = useLab();

const OLD = `#include <pybind11/pybind11.h>
namespace py = pybind11;
struct Box { int size; };

PYBIND11_PLUGIN(legacy) {
    py::module lib("legacy", "From " "2016.");
    py::class_<Box>(lib, "Box")
        .def_readonly("size", &Box::size)
        .def("__init__", [](Box &self, int size) { new (&self) Box{size}; });
    return lib.ptr();
}
`;
const SCRIPT = "import legacy\nprint(legacy.__doc__, legacy.Box(3).size)";

async function attempt(source) {
  const { stdout, both, hints } = await run({ "legacy.cpp": source, "main.py": SCRIPT });
  expect(stdout, both).toBe("From 2016. 3\n");
  return hints;
}

const applied = (source, { fix }) =>
  fix.edits.reduceRight(
    (text, { from, to, insert }) => text.slice(0, from) + insert + text.slice(to),
    source,
  );

test("code for pybind11 2.1 runs, and each change is named", async () => {
  const hints = await attempt(OLD);
  expect(hints).toMatchObject([
    { line: lineOf(OLD, "PYBIND11_PLUGIN"), message: expect.stringContaining("PYBIND11_MODULE(legacy, m)") },
    { line: lineOf(OLD, "__init__"), message: expect.stringContaining("py::init(") },
  ]);
  expect(applied(OLD, hints[0])).toBe(
    OLD.replace("PYBIND11_PLUGIN(legacy)", "PYBIND11_MODULE(legacy, lib)")
      .replace(/py::module lib.*/, 'lib.doc() = "From " "2016.";')
      .replace("    return lib.ptr();\n", ""),
  );
});

test.each([
  [
    '{\n  pybind11::module m("old");\n  bind(m);\n  return m.ptr();\n}',
    "PYBIND11_MODULE(old, m) {\n  bind(m);\n}",
  ],
  ['{\n  py::module m("old");\n  if (!ready()) return nullptr;\n  return m.ptr();\n}', undefined],
  ["{\n  return make_module();\n}", undefined],
])("the body %j is rewritten only if it is of the usual form", (body, rewritten) => {
  const source = `PYBIND11_PLUGIN(old) ${body}`;
  const hints = hintsFor({ project: projectOf({ "old.cpp": source }), diagnostics: [], output: "" });
  expect(hints.map((hint) => hint.fix && applied(source, hint))).toEqual([rewritten]);
});
