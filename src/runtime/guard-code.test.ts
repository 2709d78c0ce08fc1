import { beforeAll, expect, test } from "vitest";
import { ByteReader } from "../base/byte-reader.ts";
import { filesFromTexts } from "../base/text.ts";
import { functionsOf } from "../base/wasm-functions.ts";
import { nanobindModule, projectOf, useLab } from "../testing/helpers/lab.ts";
import { LIBRARY_FLAGS, objectArguments, platformFlags } from "../toolchain/flags.ts";
import { createWasmCompiler } from "../toolchain/wasm-compiler.ts";
import { GuardedCode } from "./guard-code.ts";
import { readInstruction } from "./instructions.ts";

const { host, lab } = useLab();

const TYPES = ["char", "short", "int", "long long", "float", "double"];
const SOURCE = `#include <wasm_simd128.h>
${TYPES.map(
  (type, index) => `double load${index}(${type} *at) { return *at; }
double store${index}(${type} *at) { *at = 7; return 7; }`,
).join("\n")}
double member(struct { char before[5000]; int value; } *at) { return at->value; }
double crowded(int *at, ${Array.from({ length: 300 }, (_, index) => `int p${index}`)}) { return *at = p0; }
double vector(v128_t *at) { *at = wasm_i32x4_splat(7); return 7; }
double lane(int *at, int n) { return wasm_i32x4_all_true(wasm_v128_load32_lane(at, wasm_i32x4_splat(n), 1)); }
double fill(char *at, int n) { __builtin_memset(at, 7, n); return 7; }
double copyTo(char *at, int n) { __builtin_memcpy(at, (char *)8192, n); return 7; }
double copyFrom(char *at, int n) { __builtin_memcpy((char *)8192, at, n); return 7; }
`;
const NAMES = [...SOURCE.matchAll(/^double (\w+)\(/gm)].map(([, name]) => name);

let original: Uint8Array;
const exportsOf = (bytes) => new WebAssembly.Instance(new WebAssembly.Module(bytes)).exports;

beforeAll(async () => {
  const compiler = host.nativeCompiler?.() ?? createWasmCompiler(host.sdk);
  const flags = [...platformFlags(false), ...LIBRARY_FLAGS, "-w", "-O2", "-msimd128"];
  const object = await compiler.run(
    ["clang", ...flags, ...objectArguments("/project/a.c")],
    filesFromTexts({ "a.c": SOURCE }),
  );
  expect(object.log).toBe("");
  const link = ["wasm-ld", "--no-entry", "--export-all", "/project/a.o", "-o", "/out/a.wasm"];
  original = (await compiler.run(link, new Map([["a.o", object.output]]))).output;
});

test.each(NAMES)("%s traps at a null pointer, at its own offset, and otherwise does as before", (name) => {
  const code = new GuardedCode(original);
  const [plain, guarded] = [original, code.bytes].map(exportsOf);
  for (const { memory } of [plain, guarded]) new Uint8Array(memory.buffer).fill(3);
  expect(guarded[name](1024, 9)).toBe(plain[name](1024, 9));
  expect(Buffer.from(guarded.memory.buffer).equals(Buffer.from(plain.memory.buffer))).toBe(true);

  let stack = "";
  try {
    guarded[name](0, 9);
  } catch (error) {
    stack = error.stack;
  }
  const { offset, isGuard } = code.origin(Number(/wasm-function\[\d+\]:(0x\w+)/.exec(stack)?.[1]));
  expect(isGuard).toBe(true);
  expect(readInstruction(new ByteReader(original, offset)).use).toMatch(/access|copy|fill/);
});

test("a function with hundreds of locals gets no branch, since V8 copies them all at each", () => {
  const opcodesOf = (module: Uint8Array) => {
    const [{ code, end }] = functionsOf(module).filter(({ signature }) => signature.parameters.length > 300);
    const opcodes = [];
    for (const reader = new ByteReader(module, code); reader.at < end; readInstruction(reader))
      opcodes.push(module[reader.at]);
    return opcodes;
  };
  const [IF, DIVIDE] = [0x04, 0x6e];
  expect(opcodesOf(new GuardedCode(original).bytes).filter((code) => code === IF || code === DIVIDE)).toEqual(
    [DIVIDE],
  );
});

test("an empty range may be at null", () => {
  const guarded = exportsOf(new GuardedCode(original).bytes);
  expect(["fill", "copyTo", "copyFrom"].map((name) => guarded[name](0, 0))).toEqual([7, 7, 7]);
});

test("every instruction of a real module is known, and the result is valid", async () => {
  const { modules } = await lab.build(
    projectOf({ "a.cpp": nanobindModule("a", 'm.def("f", [](int x) { return x; });') }),
  );
  const [{ bytes }] = modules;
  const unread = functionsOf(bytes).filter(({ code, end }) => {
    const reader = new ByteReader(bytes, code);
    while (reader.at < end && readInstruction(reader).use !== "unknown");
    return reader.at !== end;
  });
  expect(unread).toEqual([]);
  expect(WebAssembly.validate(new GuardedCode(bytes).bytes)).toBe(true);
});
