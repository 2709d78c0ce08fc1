/**
 * The suites' own tests nearly always keep an owner in a variable, so that a missing tie does no harm. Each of these
 * expressions uses a binding's result after its owner has gone, which is right only with the tie.
 */

const each = (names: string, use: (name: string) => string) => names.split(" ").map(use);

const ofMap = (names: string) => each(names, (name) => `list(m.StringMap({"key": "value"}).${name}())`);

const EXPRESSIONS: Record<string, string[]> = {
  "nanobind test_make_iterator": ofMap("__iter__ items items_l values"),
  "nanobind test_eigen": each("map dmap", (name) => `m.Buffer().${name}().tobytes("A")`),
  "nanobind test_eigen_tensor": ['m.Buffer().map().tobytes("A")'],
  "nanobind test_ndarray": [
    ...each("f1_ri f2_ri", (name) => `m.Cls().${name}().tobytes()`),
    ...each("data data_ref", (name) => `m.Matrix4f().${name}().tobytes("A")`),
    "np.from_dlpack(m.MyArray()).tobytes()",
    "np.from_dlpack(m.MyArray().array_api()).tobytes()",
  ],
  "nanobind test_stl_bind_vector": ["m.get_vnc(3)[0].value"],
  "pybind11 test_eigen_matrix": [
    "m.block(np.ones((99, 99), order='F'), 0, 0, 99, 2).tobytes('A')",
    ...each(
      "get get_ptr view view_ptr ref_safe ref_const_safe corners corners_const",
      (name) => `m.ReturnTester().${name}().tobytes("A")`,
    ),
    ...each("block_safe block_const", (name) => `m.ReturnTester().${name}(0, 0, 10, 2).tobytes("A")`),
  ],
  "pybind11 test_modules": each("get_a1 get_a2", (name) => `repr(m.subsubmodule.B().${name}())`),
  "pybind11 test_opaque_types": ['list(iter((x := m.StringList(), x.push_back("a"), x := None)[0]))'],
  "pybind11 test_operator_overloading": ["m.NestA().as_base().value"],
  "pybind11 test_sequences_and_iterators": [
    "list(iter(m.Sequence(5)))",
    "list(iter(m.CArrayHolder(1, 2, 3)))",
    ...ofMap("__iter__ items values"),
    ...each(
      "nonzero nonzero_keys nonzero_values nonref nonref_keys nonref_values simple_iterator simple_keys " +
        "simple_values _make_iterator_extras _make_key_extras _make_value_extras",
      (name) => `list(m.IntPairs([(1, 2), (0, 0)]).${name}())`,
    ),
  ],
};

export const EARLY_DROPS = "test_early_drops.py";

/** The text of that file, for the suite's C++ file that has this name and source. */
export function earlyDropsFor(library: string, name: string, source: string): string | undefined {
  const tests = EXPRESSIONS[`${library} ${name}`]?.map((use, at) => `def test_${at}():\n    ${use}\n`);
  const submodule = /TEST_SUBMODULE\((\w+)/.exec(source)?.[1];
  const module = submodule ? `from pybind11_tests import ${submodule} as m` : `import ${name}_ext as m`;
  return tests && ["import numpy as np", module, ...tests].join("\n");
}
