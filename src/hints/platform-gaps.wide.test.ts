import { describe, expect, test } from "vitest";
import { cModule, tinyLibrary } from "../testing/helpers/backends.ts";
import {
  bindlab,
  nanobindModule,
  projectOf,
  recordRun,
  temporaryFolder,
  useLab,
} from "../testing/helpers/lab.ts";
import { LONG, longIf } from "../testing/helpers/long.ts";

const { lab } = useLab();

const FLAGS = {
  before: "#include <fenv.h>",
  value:
    "(feclearexcept(FE_ALL_EXCEPT), feraiseexcept(FE_INEXACT), 7 + fetestexcept(FE_OVERFLOW | FE_INVALID))",
  words: "no floating-point exception flags",
};
const SSE = {
  before: "#include <emmintrin.h>",
  value: "_mm_cvtsi128_si32(_mm_add_epi32(_mm_set1_epi32(3), _mm_set1_epi32(4)))",
  words: "x86's vector instructions",
};
const AVX = {
  before: "#include <immintrin.h>",
  value: "_mm256_extract_epi32(_mm256_add_epi32(_mm256_set1_epi32(3), _mm256_set1_epi32(4)), 5)",
  words: "x86's vector instructions",
};

const DECLARED = "#define NB_MODULE(name, m) int unused_##name\nNB_MODULE(m, m);\n";
const attempt = (texts) => recordRun(lab, projectOf({ "main.py": "import m; print(m.f())", ...texts }));

describe("the setting that a hint gives makes the code work unchanged", () => {
  for (const gap of [FLAGS, SSE, AVX]) {
    const source = cModule("m", gap.value, gap.before);

    test(`by bindlab's rules, with ${gap.before}`, longIf(gap === AVX), async () => {
      const files = { "m.c": source + DECLARED };
      const { hints } = await attempt(files);
      expect(hints).toMatchObject([{ message: expect.stringContaining(gap.words), file: "m.c" }]);
      const settings = hints[0].message.match(/(?<=`)\w+ = [^`]+/g).join("\n");
      const cured = await attempt({ ...files, "bindlab.toml": settings });
      expect(cured.stdout, cured.log).toBe("7\n");
    });

    test(`by a library's back end, with ${gap.before}`, longIf(gap !== FLAGS), async () => {
      const folder = temporaryFolder({ ...tinyLibrary(), "m.c": source });
      const { status, stderr } = await bindlab(["run", folder]);
      expect([status, stderr]).toEqual([3, expect.stringMatching(`m.c:\\d+: hint: .*${gap.words}`)]);
      const [, CFLAGS] = /add `(.*?)` to the environment/.exec(stderr);
      expect(await bindlab(["run", folder], { env: { CFLAGS } })).toMatchObject({ stdout: "7\n" });
    });
  }
});

test("the defines that the hints give do not break a native build", LONG, async () => {
  const { hints } = await attempt({ "m.c": cModule("m", FLAGS.value, FLAGS.before) + DECLARED });
  const folder = temporaryFolder({
    "m.cpp": nanobindModule("m", 'm.attr("flag") = int(FE_INEXACT);', FLAGS.before),
    "main.py": "import m; print(m.flag != 0)",
    "bindlab.toml": /(?<=`)defines = [^`]+/.exec(hints[0].message)[0],
  });
  expect(await bindlab(["run", folder, "--native"])).toMatchObject({ status: 0, stdout: "True\n" });
});

const call = (header: string, code: string) => `#include <${header}>\nvoid g() { ${code}; }\nauto used = g;`;

const GUARDED = [
  [call("fenv.h", "feenableexcept(1)"), "never traps"],
  ["#include <x86intrin.h>", "no `x86intrin.h`"],
  ["#include <cpuid.h>", "no `cpuid.h`"],
  ["#include <arm_neon.h>", "no `arm_neon.h`"],
  [call("immintrin.h", "__m512i a; __rdtsc()"), "no `__m512i` or `__rdtsc`"],
  [call("stddef.h", '__builtin_cpu_supports("avx2")'), "only for other processors"],
  [call("stddef.h", 'int a; asm("cpuid" : "=a"(a))'), "assembly is for another processor"],
  [call("stddef.h", 'asm volatile("pause")'), "assembly is for another processor"],
  ["_Float16 half;", "no `_Float16`"],
  ["static_assert(sizeof(void *) == 8);", "32 bits"],
  ["#include <stddef.h>\nsize_t seed{0x9e3779b97f4a7c15};", "32 bits"],
  [call("execution", "auto policy = std::execution::par"), "no parallel algorithms"],
  ["#include <bits/stdc++.h>", "libc++"],
  ["#include <sys/epoll.h>", "no `sys/epoll.h`"],
  ["#include <execinfo.h>", "no `execinfo.h`"],
  [`#include <sched.h>\nextern "C" [[gnu::constructor]] void g() { sched_getcpu(); }`, "no `sched_getcpu`"],
  ['#error "Unsupported platform"', "branch for `__EMSCRIPTEN__`"],
  ["#define NB_BACKEND_MODULE nanobind_backend\n#include <nanobind/nanobind.h>", "split mode does not work"],
];

const withModule = (code: string) => ({ "m.c": cModule("m", "7") + DECLARED, "other.cpp": `${code}\n` });

test.each(GUARDED)("%j is put down to the platform", async (code, words) => {
  const { hints, log } = await attempt(withModule(code));
  expect(hints, log).toMatchObject([{ message: expect.stringContaining(words) }]);
});

test("the guard that the hints give leaves all of that out", async () => {
  const guarded = `#ifndef __EMSCRIPTEN__\n${GUARDED.map(([code]) => code).join("\n")}\n#endif`;
  expect(await attempt(withModule(guarded))).toMatchObject({ stdout: "7\n", hints: [] });
});

test("an ordinary mistake is not put down to the platform", async () => {
  const code = 'int a = FE_MINE + system_of(1);\nstatic_assert(sizeof(int) == 8);\n#include "sys/own.h"';
  const { hints, ending } = await attempt({ ...withModule(code), "lib/sys/own.h": "" });
  expect([ending.status, hints]).toEqual(["build-failed", []]);
});
