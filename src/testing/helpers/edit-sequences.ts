import fc from "fast-check";
import { expect } from "vitest";
import { digestOf } from "../../base/digest.ts";
import type { Cache } from "../../base/host.ts";
import { type Build, buildProject } from "../../toolchain/build.ts";
import type { Compiler } from "../../toolchain/compiler.ts";
import { type Fingerprint, isCurrent } from "../../toolchain/fingerprint.ts";
import { bareModule, projectOf } from "./lab.ts";

const moduleWith = (code: string) =>
  bareModule(
    "a",
    `#include "value.h"
#if __has_include("option.h")
#warning optional
#endif
${code}
__attribute__((used)) int value = VALUE;`,
  );
const value = (text: string) => `#define VALUE ${text}\n`;

/** The texts that each file may hold. A file starts with its first text, and `undefined` deletes the file. */
const CONTENTS: Record<string, (string | undefined)[]> = {
  "src/a.c": ["", "\n", "int other;", "?", "int f(volatile int *p) { return *p; }"].map(moduleWith),
  "include/value.h": [value("1"), value("2"), value("FLAG"), '#include "../deep.h"'],
  "value.h": [undefined, value("3")],
  "src/value.h": [undefined, value("4")],
  "lib/value.h": [value("5"), value("6")],
  "deep.h": [value("7"), value("8"), undefined],
  "include/option.h": [undefined, ""],
  "b.c": [undefined, "__attribute__((used)) int other = 1;"],
  "main.py": [undefined, ""],
  "bindlab.toml": [undefined, 'defines = ["FLAG=9"]', 'optimize = "O0"', 'include = ["lib", "include"]'],
};

const edit = fc.constantFrom(
  ...Object.entries(CONTENTS).flatMap(([path, texts]) => texts.map((text) => ({ path, text }))),
);

function memoryCache(): Cache {
  const entries = new Map<string, Uint8Array>();
  return { get: async (key) => entries.get(key), put: async (key, bytes) => void entries.set(key, bytes) };
}

const resultOf = (build: Build) => ({
  log: build.log,
  diagnostics: build.diagnostics,
  modules: build.ok && build.modules.map(({ bytes }) => digestOf(bytes)),
});

/** Checks after each edit that a cached build, or an earlier build whose fingerprint holds, equals a clean build. */
export async function checkEditSequences(
  compiler: Compiler,
  { sequences, edits }: { sequences: number; edits: number },
) {
  const property = fc.asyncProperty(
    fc.array(edit, { minLength: edits, maxLength: edits }),
    async (sequence) => {
      const texts = new Map(Object.entries(CONTENTS).map(([path, [first]]) => [path, first]));
      const cache = memoryCache();
      const earlier: [Fingerprint, unknown][] = [];
      for (const { path, text } of sequence) {
        texts.set(path, text);
        const project = projectOf(
          Object.fromEntries([...texts].filter(([, content]) => content !== undefined)),
        );
        const build = (cache: Cache) => buildProject(project, { compiler, cache, onProgress() {} });
        const [cached, clean] = [await build(cache), resultOf(await build(memoryCache()))];
        expect(resultOf(cached)).toEqual(clean);
        for (const [fingerprint, result] of earlier)
          if (isCurrent(fingerprint, project)) expect(result).toEqual(clean);
        if (cached.ok) earlier.push([cached.fingerprint, clean]);
      }
      fc.pre(earlier.length > 0);
    },
  );
  await fc.assert(property, { seed: 1, numRuns: sequences, endOnFailure: true });
}
