import { expect, test } from "vitest";
import { digestOf } from "../base/digest.ts";
import { openSdk } from "../node/host/node-host.ts";
import { bareModule, projectOf } from "../testing/helpers/lab.ts";
import { buildProject } from "./build.ts";
import { isCurrent } from "./fingerprint.ts";
import { createWasmCompiler } from "./wasm-compiler.ts";

type Texts = Record<string, string>;

const compiler = createWasmCompiler(openSdk());

const BASE = {
  "src/a.c": bareModule(
    "a",
    `#include "value.h"
#if __has_include("extra/option.h")
#warning optional
#endif
__attribute__((used)) int value = VALUE + FLAG;`,
  ),
  "b.c": "int other;",
  "include/value.h": "#define VALUE 1\n#ifndef FLAG\n#define FLAG 0\n#endif",
};

/** Builds edits of BASE with one cache, which starts out holding BASE. */
async function warmBuilder() {
  const entries = new Map<string, Uint8Array>();
  const cache = {
    get: async (key: string) => entries.get(key),
    put: async (key: string, value: Uint8Array) => void entries.set(key, value),
  };
  const build = async (edits: Texts) => {
    const steps: string[] = [];
    const project = projectOf({ ...BASE, ...edits });
    const result = await buildProject(project, { compiler, cache, onProgress: (step) => steps.push(step) });
    const digests = result.ok ? result.modules.map(({ bytes }) => digestOf(bytes)) : [];
    return { ...result, project, steps, digests };
  };
  const first = await build({});
  if (!first.ok) throw new Error(first.log);
  return { build, first, entries };
}

const A = ["Compiling src/a.c", "Linking a"];

test.each<[string, Texts, string[]]>([
  ["a source", { "b.c": "__attribute__((used)) int other = 2;" }, ["Compiling b.c", "Linking a"]],
  ["a header", { "include/value.h": "#define VALUE 2\n#define FLAG 0" }, A],
  ["a new header that hides another", { "src/value.h": "#define VALUE 3\n#define FLAG 0" }, A],
  ["a flag", { "bindlab.toml": 'defines = ["FLAG=4"]' }, ["Compiling b.c", ...A]],
])("%s rebuilds what depends on it, and going back rebuilds nothing", async (_, edits, steps) => {
  const { build, first } = await warmBuilder();
  const edited = await build(edits);
  expect(edited).toMatchObject({ ok: true, steps });
  expect(edited.digests).not.toEqual(first.digests);
  expect(isCurrent(first.fingerprint, edited.project)).toBe(false);
  expect(await build({})).toMatchObject({ steps: [], digests: first.digests });
  expect(await build(edits)).toMatchObject({ steps: [], digests: edited.digests });
});

test("files that the compiler never looked for change nothing", async () => {
  const { build, first } = await warmBuilder();
  const edited = await build({
    "main.py": "1",
    "include/unused.h": "#error",
    "bindlab.toml": 'version = "2"',
  });
  expect(edited).toMatchObject({ steps: [], digests: first.digests });
  expect(isCurrent(first.fingerprint, edited.project)).toBe(true);
});

test("__has_include sees a new file, and a cached result keeps its warnings", async () => {
  const { build, first } = await warmBuilder();
  expect(first.diagnostics).toEqual([]);
  const fresh = await build({ "include/extra/option.h": "" });
  expect(fresh.diagnostics).toMatchObject([{ severity: "warning", file: "src/a.c", line: 3 }]);
  const { diagnostics, log } = fresh;
  expect(await build({ "include/extra/option.h": "" })).toMatchObject({ steps: [], diagnostics, log });
});

test("a failure is not remembered, and any entry may go missing", async () => {
  const { build, first, entries } = await warmBuilder();
  for (const _ of [1, 2])
    expect(await build({ "b.c": "?" })).toMatchObject({ ok: false, steps: ["Compiling b.c"] });
  for (const key of [...entries.keys()]) {
    entries.delete(key);
    expect((await build({})).digests).toEqual(first.digests);
  }
});
