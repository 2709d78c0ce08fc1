import { join } from "node:path";
import { expect, test } from "vitest";
import { temporaryFolder } from "../../testing/helpers/lab.ts";
import { parseInvocation } from "./arguments.ts";

const parse = (line: string) => parseInvocation(line.split(" "), "/target/python");

test("a compile loses what is the host's, and keeps values that look like files", () => {
  const line =
    "-I/usr/include -I /usr/include/python3.11 -Isrc -isystem /usr/include/eigen3 -pthread -s WASM=1 -sUSE_ZLIB -fPIE " +
    "-std=c++17 -MD -MF a.d -include pre.c -x c++ a.txt -o a.o -c";
  expect(parse(line)).toMatchObject({
    compilerArgs:
      "-I/target/python -Isrc -isystem/usr/include/eigen3 -std=c++17 -MD -MF a.d -include pre.c -c".split(
        " ",
      ),
    sources: [{ path: "a.txt", language: "c++" }],
    output: "a.o",
    links: false,
  });
});

test("a link keeps its order, and loses ELF's options with their values", () => {
  const line =
    "-shared a.o b.c -Wl,-rpath,/x,--gc-sections -Wl,-z -Wl,now -Xlinker -soname -Xlinker liba.so -Wl,--start-group " +
    "libb.a -Wl,--end-group -L/usr/lib/x86_64-linux-gnu -L build -lc -Wl,--version-script=v.map -s -oa.so";
  expect(parse(line)).toMatchObject({
    linkerArgs: ["a.o", { path: "b.c" }, "--gc-sections", "libb.a", "-Lbuild", "-lc"],
    stripping: "all",
    output: "a.so",
    links: true,
    shared: true,
  });
});

test("response files are read", () => {
  const folder = temporaryFolder({ "args.rsp": `'one file.o' "two\\"s.o"\n-o out` });
  expect(parseInvocation([`@${join(folder, "args.rsp")}`], "")).toMatchObject({
    linkerArgs: ["one file.o", 'two"s.o'],
    output: "out",
    shared: false,
  });
});

test("what pyodide-build drops is dropped", () => {
  const line =
    "a.o -mpopcnt -mno-sse2 -mno-avx2 -lffi -lz -Wl,-R/x,--sysroot=/ -Wl,-R,/y -B/conda/compiler_compat";
  expect(parse(line)).toMatchObject({ compilerArgs: [], linkerArgs: ["a.o", "-lz"] });
});

test("an x86 level defines its macro and those below it, with SIMD only", () => {
  expect(parse("-msse3 -msimd128 -msse -c").compilerArgs).toEqual([
    "-D__SSE__=1",
    "-D__SSE2__=1",
    "-D__SSE3__=1",
    "-msimd128",
    "-c",
  ]);
  expect(parse("-msimd128 -msse4").compilerArgs).toContain("-D__SSE4_2__=1");
  expect(parse("-msse2 -c").compilerArgs).toEqual(["-msse2", "-c"]);
});
