import { describe, expect, test, vi } from "vitest";
import { NO_CACHE } from "../../base/host.ts";
import { openSdk } from "../../node/host/node-host.ts";
import { positionAt } from "../../project/cpp-tokens.ts";
import { projectOf } from "../../testing/helpers/lab.ts";
import { splitOpening } from "../precompiled/opening.ts";
import { PrecompilingCompiler } from "../precompiled/precompiling-compiler.ts";
import { ShippedLayers } from "../precompiled/shipped.ts";
import { createWasmCompiler } from "../wasm-compiler.ts";
import { Analyser } from "./analyser.ts";

const clang = createWasmCompiler(openSdk());
const run = vi.spyOn(clang, "run");
const analyser = new Analyser(new PrecompilingCompiler(clang, NO_CACHE, new ShippedLayers(openSdk())));

const HEADER = `#ifndef SHAPES_H
#define SHAPES_H
#include <string>
#define TWICE(x) ((x) * 2)
namespace geo {
struct Point { int size; double length() const; private: int secret; };
struct Box final { int volume() const { return 1; } };
enum class Axis { X, Y };
int scale(int by);
double scale(double by, bool round = false);
inline int wide(Point point) { return point.size; }
}
#endif
`;
const SOURCE = `#include <nanobind/nanobind.h>
#include <nanobind/stl/string.h>
#include "lib/shapes.h"
namespace nb = nanobind;
struct Pet { std::string name; int size; void feed(int grams, const char *food); };
double geo::Point::length() const { return size; }
namespace geo { Point origin; }
NB_MODULE(a, m) {
    Pet pet; geo::Point point; geo::Box box;
    /* größe */ auto total = pet.size + point.size + point.length() + geo::scale(1.5) + TWICE(box.volume());
    struct Local {}; Local local; auto axis = geo::Axis::Y; pet.name.empty();
    nb::class_<Pet>(m, "Pet").def("feed", &Pet::feed).def_rw("size", &Pet::size);
    HERE
}
`;
const TEXTS = { "a.cpp": SOURCE.replace("HERE", ""), "lib/shapes.h": HEADER };

/** At the `^` of a part of the file. */
function ask(kind, marked, texts = TEXTS, file = "a.cpp") {
  const offset = texts[file].lastIndexOf(marked.replace("^", "")) + marked.indexOf("^");
  return analyser.answer(projectOf(texts), [], { kind, file, ...positionAt(texts[file], offset) });
}
const typing = (kind, typed) => ask(kind, `${typed}^`, { ...TEXTS, "a.cpp": SOURCE.replace("HERE", typed) });
const namesAfter = async (typed) => (await typing("completions", typed)).map(({ name }) => name);

describe("completion", () => {
  test("gives the members of the user's own types, with their types, and not the private ones", async () => {
    expect(await typing("completions", "/* é */ point.")).toEqual([
      { name: "length", kind: "function", signatures: ["double length() const"] },
      { name: "Point", kind: "namespace", signatures: [] },
      { name: "size", kind: "constant", signatures: ["int size"] },
    ]);
  });

  test.each([
    ["nb::", "class_"],
    ["std::", "to_string"],
    ["pet.name.", "substr"],
    ["m.", "def_submodule"],
    ["t", "total"],
    ["T", "TWICE"],
  ])("after %s, has %s", async (typed, name) => {
    expect(await namesAfter(typed)).toContain(name);
  });

  test("in a pybind11 file precompiles nothing, since it reads the build's own header", async () => {
    const texts = { "a.cpp": "#include <pybind11/pybind11.h>\nPYBIND11_MODULE(a, m) { m.def_s }" };
    run.mockClear();
    expect(await ask("completions", "m.def_s^", texts)).toMatchObject([{ name: "def_submodule" }]);
    expect(run.mock.calls.map(([command]) => command.includes("-include-pch"))).toEqual([true]);
  });

  test("sees a change in a header, and works within one", async () => {
    const texts = { ...TEXTS, "lib/shapes.h": HEADER.replace("int size;", "int size, added;") };
    for (const [marked, file] of [
      ["point.^size", "a.cpp"],
      ["point.^size", "lib/shapes.h"],
    ])
      expect((await ask("completions", marked, texts, file)).map(({ name }) => name)).toContain("added");
  });

  test("goes on past a header that is missing", async () => {
    const texts = { "a.cpp": `${SOURCE.replace("lib/shapes.h", "gone.h")}` };
    expect((await ask("completions", "pet.^name", texts)).map(({ name }) => name)).toContain("feed");
  });
});

test("signature help marks the parameter that comes next", async () => {
  const [{ text, current }] = await typing("signatures", "pet.feed(1,");
  expect([text, text.slice(...current)]).toEqual([
    "void feed(int grams, const char *food)",
    "const char *food",
  ]);
  expect(await typing("signatures", "geo::scale(")).toHaveLength(2);
});

test.each([
  ["auto t^otal", "double total", "a.cpp", "total"],
  ["pet.^size", "int size", "a.cpp", "size; void feed"],
  ["point.^size", "int size", "lib/shapes.h", "size; double"],
  ["point.^length()", "double length() const", "a.cpp", "length() const {"],
  ["geo::^scale(1.5)", "double scale(double by, bool round)", "lib/shapes.h", "scale(double"],
  ["box.^volume", "int volume() const", "lib/shapes.h", "volume"],
  ["Axis::^Y", "geo::Axis Y", "lib/shapes.h", "Y }"],
  ["^Local local", "struct Local", "a.cpp", "Local {}"],
  ["<^Pet>", "struct Pet", "a.cpp", "Pet {"],
  ["^Point origin", "struct Point", "lib/shapes.h", "Point {"],
  ["geo::^Box", "struct Box", "lib/shapes.h", "Box"],
  ["&Pet::^feed", "void feed(int grams, const char *food)", "a.cpp", "feed(int"],
  ["^TWICE(", "#define TWICE(x) ((x) * 2)", "lib/shapes.h", "TWICE"],
  ["^nb::class_", "namespace nb = nanobind", "a.cpp", "nb ="],
  ['"lib/^shapes.h"', "lib/shapes.h", "lib/shapes.h", "#ifndef"],
])("%s is %s", async (marked, description, file, there) => {
  const answer = await ask("symbol", marked);
  expect(answer.description[0]).toBe(description);
  expect(answer.place).toEqual({ file, ...positionAt(TEXTS[file], TEXTS[file].indexOf(there)) });
});

test.each([
  ["nb::^class_", /^template class class_$/, "/sdk/nanobind/include/nanobind/nb_class.h"],
  [".^def_rw", /class_<Pet> &def_rw\(const char \*name, /, "/sdk/nanobind/include/nanobind/nb_class.h"],
  ["name.^empty", /^bool empty\(\) const/, "/sdk/system/c++/v1/string"],
  ["^NB_MODULE", /^#define NB_MODULE\(name, /, "/sdk/nanobind/include/nanobind/nb_defs.h"],
])("%s is found in its library", async (marked, description, file) => {
  const answer = await ask("symbol", marked);
  expect(answer.description[0]).toMatch(description);
  expect(answer.place.file).toBe(file);
});

test("a word that names nothing has no answer", async () => {
  expect(await ask("symbol", "^größe")).toBeUndefined();
});

test.each([
  ["// Why\n#define A \\\n 1\n#include <a>\nint n;\n#include <b>", "// Why\n#define A \\\n 1\n#include <a>"],
  ["#include <a>\n#ifdef B\n#include <b>\nint n;\n#endif\n", "#include <a>"],
  ["#ifndef G\n#define G\n#include <a>\nint n;\n#endif\n", "//fndef G\n#define G\n#include <a>"],
])("%j opens with %j", (source, opening) => {
  const parts = splitOpening(source, source.length);
  expect(parts.opening).toBe(opening);
  expect(parts.rest.split("\n")).toHaveLength(source.split("\n").length);
});
