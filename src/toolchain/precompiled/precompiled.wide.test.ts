import { expect, test } from "vitest";
import { digestOf } from "../../base/digest.ts";
import { filesFromTexts } from "../../base/text.ts";
import { openSdk } from "../../node/host/node-host.ts";
import { bareModule, nanobindModule, projectOf } from "../../testing/helpers/lab.ts";
import type { Compiler } from "../compiler.ts";
import { compileCommand, optionsOf } from "../flags.ts";
import { stoppedLine } from "../limits.ts";
import { rehearse } from "../rehearse.ts";
import { createWasmCompiler } from "../wasm-compiler.ts";
import { preambleOf } from "./opening.ts";
import { quickPlans } from "./plan.ts";
import { PrecompilingCompiler } from "./precompiling-compiler.ts";
import { nanobindPlans, ShippedLayers } from "./shipped.ts";

const plain = createWasmCompiler(openSdk());
const shipped = new ShippedLayers(openSdk());

function precompiling(entries = new Map<string, Uint8Array>()) {
  const steps: string[] = [];
  const watched: Compiler = {
    id: plain.id,
    run(command, files, options) {
      steps.push(
        command.includes("c++-header") ? "make" : command.includes("-include-pch") ? "use" : "plain",
      );
      return plain.run(command, files, options);
    },
  };
  const cache = {
    get: async (key) => entries.get(key),
    put: async (key, value) => void entries.set(key, value),
  };
  const compiler = new PrecompilingCompiler(watched, cache, shipped);
  return { compiler, steps, entries, cache };
}

async function compile(compiler: Compiler, texts: Record<string, string>) {
  const project = projectOf(texts);
  const { ok, log, output, probed } = await compiler.run(compileCommand(project, "a.cpp"), project.files);
  return { ok, log, probed, digest: output && digestOf(output) };
}

test.each([
  ["// Note\n/* #include <no> */\n#include <a/b.h> // why\r\n\n# include<c>", ["a/b.h", "c"]],
  ["#include <a>\n#define X\n#include <b>", ["a"]],
  ['#include <a>\n#include "missing.h"\n#include <b>', ["a"]],
  ['#include <a>\n#include "once.h"\n#include <b>', ["a", "in-once"]],
  ["#include <lib/all.h>\n#include <b>", ["in-all"]],
  ['#include "otherwise.h"\n#include <b>', ["in-if"]],
  ['#include "self.h"\n#include <b>', []],
  ["#if 0\n#include <a>\n#endif", []],
  ["// Goes on \\\n#include <a>\n#include <b>", ["b"]],
  ["#include <a> junk\n#include <b>", []],
  ['#define X \\\n 1\n#define Y "/*"\n#include <a>\n// */', ["a"]],
  ["#define X 1\n#define X 2\n#include <a>", []],
  ['#include "pybind11/pybind11.h"\n#include <b>', ["pybind11/pybind11.h", "b"]],
])("%j starts with %j", (source, headers) => {
  const files = filesFromTexts({
    "a.cpp": source,
    "once.h": "// Why\n#pragma once\n#include <in-once>\nint n;\n#include <late>",
    "include/lib/all.h": "#ifndef ALL_H\r\n#define ALL_H\r\n#include <in-all>\r\n#endif // ALL_H\r\n",
    "otherwise.h": "#ifndef A\n#define A\n#include <in-if>\n#else\n#include <in-else>\n#endif",
    "self.h": '#include "self.h"',
  });
  const { includes } = preambleOf(files, "a.cpp", ["-I/project/include"]);
  expect(includes.map(({ header }) => header)).toEqual(headers);
});

test("a binding gives the same object, messages and dependencies with its includes precompiled", async () => {
  const { compiler, steps } = precompiling();
  const source = (body: string) => ({
    "a.cpp": `// One\n// Two\n${nanobindModule("a", body, '#include "own.h"')}`,
    "own.h": "#ifndef OWN_H\n#define OWN_H\n#include <array>\nusing Ints = std::array<int, 2>;\n#endif\n",
  });
  const good = source('nb::class_<Ints>(m, "Ints"); m.def("f", [](int *p) { return *p; });');
  const bad = source('struct Hidden; nb::cast<Hidden>(m); Ints().fill("");');
  const expected = await compile(plain, good);
  expect(expected.ok).toBe(true);
  // On the shipped layer alone, and then with the rest on top of it.
  for (let round = 0; round < 2; round++) expect(await compile(compiler, good)).toEqual(expected);
  const failed = await compile(compiler, bad);
  expect(failed.log).toContain("In file included from /project/a.cpp:3:");
  expect(failed).toEqual(await compile(plain, bad));
  expect(steps).toEqual(["use", "make", "use", "use"]);
});

test.each([
  [["nanobind/nanobind.h", "nanobind/stl/pair.h", "nanobind/stl/string.h"], {}, 2],
  [["nanobind/nanobind.h", "string"], {}, 1],
  [["nanobind/nanobind.h", "cassert", "nanobind/stl/string.h"], {}, 1],
  [["cassert", "nanobind/nanobind.h"], {}, 0],
  [["nanobind/nanobind.h"], { "bindlab.toml": 'defines = ["NDEBUG"]' }, 0],
  [["nanobind/nanobind.h"], { "include/own.h": "" }, 1],
  [["nanobind/nanobind.h"], { "bindlab.toml": 'include = ["lib"]', "lib/limits.h": "" }, 0],
  [["vector", "pybind11/numpy.h"], { "include/own.h": "" }, 1],
  [["zlib.h", "pybind11/pybind11.h"], {}, 0],
  [["pybind11/pytypes.h"], {}, 0],
])("%j with %j stand on %i shipped layers", async (headers, others, count) => {
  const text = bareModule("a", headers.map((header) => `#include <${header}>`).join("\n"));
  const project = projectOf({ "a.cpp": text, ...others });
  const preamble = preambleOf(project.files, "a.cpp");
  const plans = [...nanobindPlans(preamble), ...quickPlans(preamble).slice(0, 1)];
  const options = optionsOf(compileCommand(project, "a.cpp"));
  expect(await shipped.find({ options, files: project.files }, plans)).toHaveLength(count);
});

test("a header's guard hides from a library's header what it hides natively", async () => {
  const { compiler } = precompiling();
  const texts = {
    "a.cpp": bareModule("a", '#include "own.h"\nz_stream stream;'),
    "own.h": "#ifndef ZLIB_H\n#define ZLIB_H\n#include <zlib.h>\n#endif\n",
  };
  const expected = await compile(plain, texts);
  expect(expected.log).toContain("unknown type name 'z_stream'");
  for (let round = 0; round < 2; round++) expect(await compile(compiler, texts)).toEqual(expected);
});

test("a macro that looks like a header's guard reaches the later includes", async () => {
  const { compiler } = precompiling();
  const texts = {
    "a.cpp": bareModule(
      "a",
      '#include "own.h"\n#include <ctype.h>\n[[gnu::used]] int f() { return isdigit(0); }',
    ),
    "own.h": "#ifndef _CTYPE_H\n#define _CTYPE_H\n#endif\n",
  };
  const expected = await compile(plain, texts);
  expect(expected.log).toContain("undeclared identifier 'isdigit'");
  for (let round = 0; round < 2; round++) expect(await compile(compiler, texts)).toEqual(expected);
});

test("a layer is made again after the compiler was stopped on it", async () => {
  const stopped = {
    ok: false,
    log: stoppedLine(undefined, "it took too long"),
    output: undefined,
    probed: [],
  };
  const project = projectOf(BASE);
  const prepareWith = (compiler: PrecompilingCompiler) =>
    compiler.prepare(compileCommand(project, "a.cpp"), project.files);
  const { compiler, cache } = precompiling();
  expect(
    await prepareWith(new PrecompilingCompiler({ id: plain.id, run: async () => stopped }, cache)),
  ).toEqual([]);
  expect(await prepareWith(compiler)).toHaveLength(1);
});

test.each([
  [
    "a macro that a header changes",
    "#define assert 1\n#include <assert.h>\n[[gnu::used]] void f(int n) { assert(n); }",
  ],
  ["a header with no guard", "#include <nanobind/intrusive/counter.inl>"],
])("%s is not precompiled", async (_, code) => {
  const { compiler } = precompiling();
  const texts = { "a.cpp": bareModule("a", code) };
  const expected = await compile(plain, texts);
  expect(expected).toMatchObject({ ok: true, log: "" });
  for (let round = 0; round < 2; round++) expect(await compile(compiler, texts)).toEqual(expected);
});

const BASE = {
  "a.cpp": `#include <cassert>\n#include <climits>\n${bareModule("a", "[[gnu::used]] int f(int n) { assert(n); return INT_MAX; }")}`,
  "include/unused.h": "",
};

test.each([
  ["a define", { "bindlab.toml": 'defines = ["NDEBUG"]' }],
  [
    "a macro after the includes",
    {
      "a.cpp": BASE["a.cpp"].replace(
        "#include <climits>",
        "#define NDEBUG\n#include <cassert>\n#include <climits>",
      ),
    },
  ],
  ["a macro before the includes", { "a.cpp": `#define NDEBUG\n${BASE["a.cpp"]}` }],
  ["a forgotten include", { "a.cpp": BASE["a.cpp"].replace("#include <climits>", "") }],
  ["a header that hides one it includes", { "include/climits": "#define INT_MAX 7" }],
  ["a header that hides one further down", { "include/limits.h": "#define INT_MAX 7" }],
])("a stored header does not outlive %s", async (_, edit) => {
  const earlier = precompiling();
  const project = projectOf(BASE);
  await earlier.compiler.prepare(compileCommand(project, "a.cpp"), project.files);
  const { compiler, steps } = precompiling(earlier.entries);
  const before = await compile(compiler, BASE);
  expect(steps).toEqual(["use"]);

  const expected = await compile(plain, { ...BASE, ...edit });
  expect(expected.digest).not.toBe(before.digest);
  for (let round = 0; round < 2; round++)
    expect(await compile(compiler, { ...BASE, ...edit })).toEqual(expected);
});

test("a rehearsal compiles and links with the source's precompiled header, though the source is half typed", async () => {
  const { compiler, steps } = precompiling();
  const project = projectOf({ "a.cpp": nanobindModule("a", 'm.def("f", [](') });
  await compiler.prepare(compileCommand(project, "a.cpp"), project.files);
  expect(await rehearse(compiler, project, [], "a.cpp")).toMatchObject({ ok: true, log: "" });
  expect(steps).toEqual(["use", "plain"]);
});
