import { expect, test } from "vitest";
import { digestOf } from "../base/digest.ts";
import { openSdk } from "../node/node-host.ts";
import { bareModule, nanobindModule, projectOf } from "../testing/lab.ts";
import type { Compiler } from "./compiler.ts";
import { compileCommand } from "./flags.ts";
import { leadingIncludes } from "./leading-includes.ts";
import { withPrecompiledIncludes } from "./precompiled.ts";
import { rehearse } from "./rehearse.ts";
import { createWasmCompiler } from "./wasm-compiler.ts";

const plain = createWasmCompiler(openSdk());

function precompiling(entries = new Map<string, Uint8Array>()) {
  const steps: string[] = [];
  const watched: Compiler = {
    id: plain.id,
    run(command, files) {
      steps.push(
        command.includes("c++-header") ? "make" : command.includes("-include-pch") ? "use" : "plain",
      );
      return plain.run(command, files);
    },
  };
  const compiler = withPrecompiledIncludes(watched, {
    get: async (key) => entries.get(key),
    put: async (key, value) => void entries.set(key, value),
  });
  return { compiler, steps, entries };
}

async function compile(compiler: Compiler, texts: Record<string, string>) {
  const project = projectOf(texts);
  const { ok, log, output, probed } = await compiler.run(compileCommand(project, "a.cpp"), project.files);
  return { ok, log, probed, digest: output && digestOf(output) };
}

test.each([
  ["// Note\n/* #include <no> */\n#include <a/b.h> // why\r\n\n# include<c>", ["a/b.h", "c"]],
  ["#include <a>\n#define X\n#include <b>", ["a"]],
  ['#include <a>\n#include "own.h"\n#include <b>', ["a"]],
  ["#if 0\n#include <a>\n#endif", []],
  ["// Goes on \\\n#include <a>\n#include <b>", ["b"]],
  ["#include <a> junk\n#include <b>", []],
])("%j starts with %j", (source, headers) => {
  expect(leadingIncludes(source).map(({ header }) => header)).toEqual(headers);
});

test("a binding gives the same object, messages and dependencies with its includes precompiled", async () => {
  const { compiler, steps } = precompiling();
  const source = (body: string) => ({
    "a.cpp": `// One\n// Two\n${nanobindModule("a", body, "#include <vector>")}`,
  });
  const good = source('nb::class_<std::vector<int>>(m, "Ints"); m.def("f", [](int *p) { return *p; });');
  const bad = source('struct Hidden; nb::cast<Hidden>(m); std::vector<int>().push_back("");');
  const first = await compile(compiler, good);
  expect(first.ok).toBe(true);
  expect(await compile(compiler, good)).toEqual(first);
  const failed = await compile(compiler, bad);
  expect(failed.log).toContain("In file included from /project/a.cpp:3:");
  expect(failed).toEqual(await compile(plain, bad));
  expect(steps).toEqual(["plain", "make", "use", "use"]);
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
  expect(steps).toEqual(["make", "use", "plain"]);
});
