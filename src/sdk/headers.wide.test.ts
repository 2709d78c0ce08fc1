import { expect, test } from "vitest";
import { filesFromTexts } from "../base/text.ts";
import { useLab } from "../testing/helpers/lab.ts";
import { LONG } from "../testing/helpers/long.ts";
import { objectArguments, platformFlags } from "../toolchain/flags.ts";
import { readSysroot, sysroot } from "../toolchain/sysroot.ts";
import { createWasmCompiler } from "../toolchain/wasm-compiler.ts";

const { host } = useLab();
const compiler = host.nativeCompiler?.() ?? createWasmCompiler(host.sdk);
const paths = [...(await readSysroot(host.sdk, ["sysroot.zip"])).keys()];

const namesUnder = (...folders: string[]) => [
  ...new Set(
    folders.flatMap((folder) =>
      paths.flatMap((path) => (path.startsWith(`${folder}/`) ? path.slice(folder.length + 1) : [])),
    ),
  ),
];

// These are parts of other headers, and are compiled with them.
const PART = /^(bits\/|__|avx2?intrin)|\/__|modulemap/;
const SIMD = [
  "-msimd128",
  ..."SSE SSE2 SSE3 SSSE3 SSE4_1 SSE4_2 AVX AVX2".split(" ").map((name) => `-D__${name}__`),
];

const C_HEADERS = namesUnder(sysroot.system, sysroot.abi, sysroot.ports)
  .filter((name) => !name.startsWith("c++/"))
  .map((name) => name.replace("compat/", ""));
const CPP_HEADERS = namesUnder(`${sysroot.system}/c++/v1`);

async function checkEach(suffix: string, all: string[]) {
  const headers = [...new Set(all)].filter((name) => !PART.test(name));
  expect(headers).toEqual(expect.arrayContaining(["sys/socket.h", "zlib.h", "omp.h", "emmintrin.h"]));
  const isCpp = suffix === "cpp";
  const command = [
    isCpp ? "clang++" : "clang",
    ...platformFlags(isCpp),
    ...SIMD,
    "-w",
    ...objectArguments(`/project/a.${suffix}`),
  ];
  const results = await Promise.all(
    headers.map((name) => compiler.run(command, filesFromTexts({ [`a.${suffix}`]: `#include <${name}>\n` }))),
  );
  expect(results.filter(({ ok }) => !ok).map(({ log }) => log.slice(0, 400))).toEqual([]);
}

test("every system header compiles by itself, as C", () => checkEach("c", C_HEADERS));

test("so does each as C++, and each of the C++ library", LONG, () =>
  checkEach("cpp", [...C_HEADERS, ...CPP_HEADERS]),
);
