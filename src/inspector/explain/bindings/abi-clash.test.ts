import { expect, test } from "vitest";
import { wordClash } from "../../report/wording/abi-clash.ts";
import { findClashes } from "./abi-clash.ts";

const GNU = "system_libstdcpp_gxx_abi_1xxx_use_cxx11_abi_1";
const nanobind = (tag: string, domain = "") => `__nb_internals_${tag}_${domain}__`;
const pybind11 = (tag: string) => `__pybind11_internals_${tag}__`;
const BOLT = { name: "fabric.Bolt", cppName: "mill::Bolt" };

const refused = (given: string, ...parameters: string[]) =>
  `cut(): incompatible function arguments. The following argument types are supported:\n${parameters.map((type, at) => `    ${at + 1}. cut(arg: ${type}, /) -> None\n`).join("")}\nInvoked with types: ${given}`;

function clashes(
  message: string,
  [binder, user] = [nanobind(`v16_${GNU}`), nanobind(`v19_${GNU}`)],
  classes = [],
) {
  const modules = [
    { name: "fabric", key: binder, classes: [BOLT], uses: [BOLT.cppName] },
    { name: "tailor", key: user, classes, uses: [BOLT.cppName] },
  ];
  return findClashes({ message, modules }).map(wordClash);
}

test.each([
  [refused("fabric.Bolt", "mill::Bolt"), 1],
  [refused("list", "collections.abc.Sequence[mill::Bolt]"), 1],
  [refused("fabric.Bolt", "int", "mill::Bolt"), 1],
  ['generic_type: type "Remnant" referenced unknown base type "mill::Bolt"', 1],
  [refused("str", "int", "mill::Bolt"), 0],
  [refused("fabric.Bolt", "int"), 0],
  [refused("fabric.Bolt", "other::mill::Bolt"), 0],
  [refused("fabric.Bolt", "mill::Bolt::Kind"), 0],
  ["mill::Bolt is too short", 0],
])("%j has %i", (message, count) => {
  expect(clashes(message)).toHaveLength(count);
});

test("a module that binds the class itself clashes only when it is given the other's", () => {
  const own = [{ name: "tailor.Bolt", cppName: "mill::Bolt" }];
  expect(clashes(refused("fabric.Bolt", "tailor.Bolt"), undefined, own)).toHaveLength(1);
  expect(clashes(refused("int", "tailor.Bolt"), undefined, own)).toEqual([]);
});

test.each([
  [
    nanobind(`v16_${GNU}`),
    nanobind(`nanobind_${GNU}_a1_v22`),
    "releases of nanobind (2.6 to 2.9, and 3.0 or 3.1)",
    "with nanobind 2.6 to 2.9",
  ],
  [nanobind(`v19_${GNU}`, "my_mill"), nanobind(`v19_${GNU}`), "domains", "with NB_DOMAIN my_mill"],
  [nanobind(`v19_${GNU}`), nanobind(`v19_${GNU}_stable`), "settings of the stable ABI", "without STABLE_ABI"],
  [
    pybind11(`v11_${GNU}`),
    pybind11("v11_system_libcpp_abi1"),
    "standard libraries (libstdc++ and libc++)",
    "with libstdc++",
  ],
  [
    pybind11("v4_gcc_libstdcpp_cxxabi1014"),
    pybind11("v4_gcc_libstdcpp_cxxabi1017"),
    "compilers",
    "with the compiler of fabric",
  ],
  [
    pybind11(`v11_${GNU}`),
    nanobind(`v19_${GNU}`),
    "binding libraries (pybind11 and nanobind)",
    "with pybind11 too",
  ],
])("%s and %s", (binder, user, difference, cure) => {
  const [{ summary, fix }] = clashes(refused("fabric.Bolt", "mill::Bolt"), [binder, user]);
  expect([summary.split("different ")[1], fix]).toEqual([
    difference,
    expect.stringContaining(`tailor ${cure}`),
  ]);
});
