/**
 * The inspector's TypeScript states the numbers and layouts that it shares with C++. These tests turn each into a
 * `static_assert`, so the compiler fails them when either side changes, or when a new release of a dependency does.
 */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { expect, test } from "vitest";
import { type Files, PROJECT_ROOT } from "../../../base/files.ts";
import { decodeText, filesFromTexts } from "../../../base/text.ts";
import { readZip } from "../../../base/zip.ts";
import { readTree } from "../../../node/files/trees.ts";
import { ROOT } from "../../../node/host/folders.ts";
import { loadPypiPackages } from "../../../sdk/pypi.ts";
import { useLab } from "../../../testing/helpers/lab.ts";
import { RELEASED_NUMPY } from "../../../testing/proof/inputs.ts";
import { baseCommand, objectArguments } from "../../../toolchain/flags.ts";
import { librarySources } from "../../../toolchain/release.ts";
import { inSysroot } from "../../../toolchain/sysroot.ts";
import { createWasmCompiler } from "../../../toolchain/wasm-compiler.ts";
import { LACKS } from "../../report/coverage.ts";
import { NDARRAY_OWNER_WORDS } from "../debug-info/nanobind/cpp-names.ts";
import { LIBCXX, LIBCXX_WORDS, LONG_STRING } from "../walk/libcxx.ts";
import { NUMPY } from "./arrays.ts";
import { HOLDERS, POLICIES, STATE } from "./bindings/binding-library.ts";
import { ROLES } from "./bindings/bound-function.ts";
import { DECLINED, DOES_NOT_FIT } from "./call-events.ts";
import { ACCESSES } from "./checks/bounds.ts";
import { WRITE_KINDS } from "./checks/lost-writes.ts";
import { VERDICT } from "./checks/verdict.ts";
import { OPERATIONS } from "./checks/views.ts";
import { TRAIT } from "./history/definitions.ts";
import { FAMILIES } from "./history/heap.ts";
import { BYTES_PER_MARK_BYTE, MARKS, PAGE_BITS, REMEMBERED_STORES } from "./inline-checks/marks-layout.ts";
import { WORD } from "./memory.ts";
import { FLAG, MARK } from "./shadow.ts";
import { FRAMES } from "./stack-frames.ts";

const { host } = useLab();
const probe = readTree(join(ROOT, "wasm/probe"));

/** A C++ expression, and the value that TypeScript has for it. */
type Fact = [expression: string, value: number | undefined];

const snakeCase = (name: string) => name.replace(/[A-Z]/g, "_$&").replace(/[ -]/g, "_").toLowerCase();
const byName = (values: Record<string, number>, spell: (name: string) => string) =>
  Object.entries(values).map(([name, value]): Fact => [spell(snakeCase(name)), value]);
const byPosition = (names: readonly string[], spell: (name: string) => string) =>
  names.map((name, index): Fact => [spell(snakeCase(name)), index]);
const ofHost = (name: string) => `bindlab_${name}`;
const inWords = (type: string, members: Record<string, number | undefined>) =>
  Object.entries(members).map(([member, words]): Fact => [`offsetof(${type}, ${member}) / ${WORD}.0`, words]);

/** Gives the compiler's errors. */
async function failuresOf(prelude: string, facts: Fact[], files: Files, flags: string[] = []) {
  const assertions = facts.map(([expression, value]) => `static_assert((${expression}) == ${value});`);
  const source = filesFromTexts({ "facts.cpp": [prelude, ...assertions].join("\n") });
  const command = [
    ...baseCommand("facts.cpp", "17"),
    ...["-w", "-fsyntax-only", "-fno-access-control", ...flags],
    ...objectArguments(`${PROJECT_ROOT}/facts.cpp`),
  ];
  const compiler = host.nativeCompiler?.() ?? createWasmCompiler(host.sdk);
  return (await compiler.run(command, new Map([...files, ...source]))).log;
}

const probeFailures = (prelude: string, facts: Fact[]) =>
  failuresOf(`#include "probe.cpp"\nusing namespace bindlab_probe;\n${prelude}`, facts, probe, [
    `-idirafter${PROJECT_ROOT}/include`,
  ]);

test("a number that differs is reported", async () => {
  expect(await failuresOf("", [["sizeof(int)", 5]], new Map())).toContain("static assertion failed");
});

test("the probe and the inspector have the same events, with the same signatures", async () => {
  const text = readFileSync(join(import.meta.dirname, "probe.ts"), "utf8");
  const [, members = ""] = /^export interface ProbeEvents \{(.*?)^\}/ms.exec(text) ?? [];
  const events = [...members.matchAll(/^ {2}(\w+)\(([^)]*)\): (\w+);/gm)];
  const imports = [...probe.values()].flatMap((bytes) =>
    [...decodeText(bytes).matchAll(/BINDLAB_HOST\(bindlab_(\w+)\)/g)].map(([, name]) => name),
  );
  // The class Probe answers the last two itself.
  expect(new Set([...events.map(([, name]) => name), "provide", "row"])).toEqual(new Set(imports));

  const prelude = `template <class R, class... A> constexpr int arity(R (*)(A...)) { return sizeof...(A); }
    template <class R, class... A> constexpr bool answers(R (*)(A...)) { return !std::is_void_v<R>; }`;
  const facts = events.flatMap(([, name = "", parameters = "", result]): Fact[] => [
    [`arity(${ofHost(name)})`, parameters.split(":").length - 1],
    [`answers(${ofHost(name)})`, Number(result !== "void")],
  ]);
  expect(await probeFailures(prelude, facts)).toBe("");
});

test("the probe has the inspector's numbers", async () => {
  const { size, ...offsets } = MARKS;
  const { shadow, ...frames } = FRAMES;
  const facts: Fact[] = [
    ...byName(STATE, ofHost),
    ...byName(VERDICT, ofHost),
    ...byName(TRAIT, ofHost),
    ...byPosition(ROLES, ofHost),
    ...byPosition(ACCESSES, ofHost),
    ...byPosition(FAMILIES, (name) => ofHost(`by_${name.replace("[]", "_array")}`)),
    ...byPosition(POLICIES, (name) => ofHost(`by_${name}`)).filter(([name]) => name.endsWith("_ptr")),
    ["__builtin_constant_p(0) ? uintptr_t(BINDLAB_DECLINED) : 0", DECLINED],
    ...byName(FLAG, (name) => `Flag::${name}`),
    ...byName(MARK, (name) => `Mark::${name}`),
    ...byName(offsets, (name) => `offsetof(Marks, ${name})`),
    ["sizeof(Marks)", size],
    ["array_data_offset", NUMPY.array.data],
    ["page_size", 2 ** PAGE_BITS],
    ["bytes_per_mark_byte", BYTES_PER_MARK_BYTE],
    ["remembered_stores", REMEMBERED_STORES],
    ...byName(frames, (name) => name),
    ...byName({ beforeAlloca: shadow.beforeAlloca }, (name) => `Shadow::${name}`),
  ];
  expect(await probeFailures("", facts)).toBe("");
});

test("the report has words for each limit that the probe can reach", () => {
  const limits = [...probe.values()].flatMap((bytes) =>
    [...decodeText(bytes).matchAll(/bindlab_reached\("(.*?)"\)/g)].map(([, name]) => name),
  );
  expect(limits).toContain("quarantine");
  expect(Object.keys(LACKS)).toEqual(expect.arrayContaining(limits));
});

test("nanobind and pybind11 have the numbers and layouts that are assumed", async () => {
  const prelude = `#include <pybind11/pybind11.h>\n#include "src/nb_ndarray.cpp"\nusing namespace bindlab_probe;`;
  const isOwn = ([name]: Fact) => !/_ptr\b|_ptr_/.test(name);
  const [owner, self] = NDARRAY_OWNER_WORDS;
  const facts: Fact[] = [
    ...byPosition(HOLDERS, (name) => (name === "no_delete" ? name : `${name}_holder`)),
    ...byPosition(POLICIES, (name) => `int(nanobind::rv_policy::${name}_v)`).filter(isOwn),
    ...byPosition(POLICIES.slice(0, POLICIES.indexOf("none")), (name) => `int(Policy::${name})`),
    ["__builtin_constant_p(0) ? uintptr_t(NB_NEXT_OVERLOAD) : 0", DOES_NOT_FIT],
    ["__builtin_constant_p(0) ? uintptr_t(PYBIND11_TRY_NEXT_OVERLOAD) : 0", DOES_NOT_FIT],
    ...inWords("nanobind::detail::ndarray_handle", { owner, self }),
    ["offsetof(nanobind::detail::nb_ndarray, th)", 2 * WORD],
  ];
  const sources = librarySources((await loadPypiPackages())("nanobind").files);
  const flags = [
    `-I${inSysroot("probeHeaders")}`,
    `-isystem${PROJECT_ROOT}/ext/robin_map/include`,
    "-DNB_BUILD",
  ];
  expect(await failuresOf(prelude, facts, sources, flags)).toBe("");
});

test("libc++ has the layouts that are assumed", async () => {
  const headers = [
    "deque",
    "forward_list",
    "functional",
    "list",
    "memory",
    "set",
    "sstream",
    "unordered_set",
    "vector",
  ];
  const prelude = `${headers.map((name) => `#include <${name}>\n`).join("")}using namespace std;
    using Block = __shared_ptr_pointer<int *, void (*)(int *), allocator<int>>;
    using Tree = set<int>::__base;
    using Table = unordered_set<int>::__table;
    using Link = __list_node<int, void *>;
    using ForwardLink = __forward_list_node<int, void *>;`;
  const { controlBlock, functionCallable, deque } = LIBCXX_WORDS;
  const { vector, nodes } = LIBCXX;
  const { list, forward_list: forward, tree, hash } = nodes;
  const facts: Fact[] = [
    ...inWords("Block", {
      __shared_owners_: controlBlock.owners,
      __shared_weak_owners_: controlBlock.weakOwners,
      __deleter_: controlBlock.deleter,
    }),
    ...inWords("function<void()>", { "__f_.__f_": functionCallable }),
    ...inWords("string::__long", { __size_: LONG_STRING.size }),
    [`sizeof(string::__long) / ${WORD} - 1`, LONG_STRING.capacity],
    ...Object.entries(LIBCXX.putAreas).flatMap(([stream, start]) =>
      inWords(`${stream}<char>`, { "__sb_.__bout_": start, "__sb_.__nout_": start + 1 }),
    ),
    ...inWords("vector<int>", { __begin_: vector.begin, __end_: vector.end }),
    ...inWords("deque<int>", { "__map_.__begin_": deque.blocks, __start_: deque.start, __size_: deque.size }),
    ["__deque_block_size<char, int>::value", deque.blockBytes],
    ["__deque_block_size<char[9999], int>::value", deque.fewestPerBlock],
    ...inWords("list<int>", { "__end_.__next_": list.first }),
    ...inWords("Link", { __next_: list.links[0], __value_: list.header }),
    ...inWords("forward_list<int>", { "__before_begin_.__next_": forward.first }),
    ...inWords("ForwardLink", { __next_: forward.links[0], __value_: forward.header }),
    ...inWords("set<int>", { "__tree_.__end_node_.__left_": tree.first }),
    ...inWords("Tree::__node", { __left_: tree.links[0], __right_: tree.links[1], __value_: tree.header }),
    ...inWords("unordered_set<int>", { "__table_.__first_node_.__next_": hash.first }),
    ...inWords("Table::__node", { __next_: hash.links[0], __value_: hash.header }),
  ];
  expect(await failuresOf(prelude, facts, new Map())).toBe("");
});

test("NumPy has the layouts that are assumed", async () => {
  const wheel = readdirSync(RELEASED_NUMPY).find((name) => name.startsWith("numpy-")) ?? "";
  const files = [...readZip(readFileSync(join(RELEASED_NUMPY, wheel)), wheel)];
  const { array, dtype, flags } = NUMPY;
  const members = {
    data: "data",
    dimensions: "nd",
    shape: "dimensions",
    base: "base",
    dtype: "descr",
    flags: "flags",
  };
  const facts: Fact[] = [
    ...byName(array, (name) => `offsetof(PyArrayObject_fields, ${members[name as keyof typeof members]})`),
    ["offsetof(PyArray_Descr, kind)", dtype.kind],
    ["offsetof(PyArray_Descr, elsize)", dtype.size],
    ["NPY_ARRAY_OWNDATA", flags.ownsData],
    ["NPY_ARRAY_WRITEABLE", flags.isWritable],
    ["NPY_ARRAY_C_CONTIGUOUS", flags.isInCOrder],
    ["NPY_ARRAY_F_CONTIGUOUS", flags.isInFortranOrder],
  ];
  const prelude = "#define NPY_TARGET_VERSION NPY_2_0_API_VERSION\n#include <numpy/ndarraytypes.h>";
  const headers = new Map(files.filter(([path]) => path.endsWith(".h")));
  expect(await failuresOf(prelude, facts, headers, [`-I${PROJECT_ROOT}/numpy/_core/include`])).toBe("");
});

// mypy holds the senders to these types.
test.for([
  ["operands.py", "_OperationKind", OPERATIONS],
  ["unread_writes.py", "_WriteKind", WRITE_KINDS],
] as const)("%s sends the kinds that the inspector knows", ([file, type, kinds]) => {
  const text = readFileSync(join(ROOT, "python/_bindlab/inspector", file), "utf8");
  expect(text).toContain(`${type} = Literal[${kinds.map((kind) => `"${kind}"`).join(", ")}]`);
});
