/** What the inspector finds in other people's suites, each with a script that shows it natively. */

import type { TrueFinding } from "./inspected.ts";

export const leakedResult = (release: string): TrueFinding => ({
  holder: "no holder found",
  only: "once",
  test: "test_classes.py::test16_keep_alive_custom",
  reason:
    "When keep_alive fails, nanobind raises an exception and keeps its reference to the function's result",
  proof: {
    release,
    file: "test_classes",
    script: `import contextlib, sys, test_classes_ext as m
patient = []
before = sys.getrefcount(patient)
with contextlib.suppress(RuntimeError):
    m.keep_alive_ret(5, patient)
assert sys.getrefcount(patient) == before + 1`,
  },
});

const LOST_OVERRIDE: TrueFinding = {
  holder: "pybind11_tests.potentially_slicing_weak_ptr.SP_SpOwner",
  test: "test_potentially_slicing_weak_ptr.py::test_with_sp_owner",
  reason: "The test shows on purpose that a shared_ptr holder lets the Python half of a subclass die",
  proof: {
    release: "pybind11 3.1.0",
    file: "test_potentially_slicing_weak_ptr",
    script: `import sys, pybind11_tests.potentially_slicing_weak_ptr as m
class Derived(m.VirtBaseSP):
    def get_code(self): return 200
owner, derived = m.SP_SpOwner(), Derived()
before = sys.getrefcount(derived)
owner.set_sp(derived)
assert (sys.getrefcount(derived), owner.get_code()) == (before, 200)
del derived
assert owner.get_code() != 200`,
  },
};

export const UNREACHED_CAST: TrueFinding = {
  holder: "test_functions_ext.test_cast_redispatch",
  reason: "The test shows on purpose that a failed cast does not go on to the second overload",
  proof: {
    release: "nanobind 3.1.0",
    file: "test_functions",
    script: `import pytest, test_functions_ext as m
with pytest.raises(RuntimeError): m.test_cast_redispatch("abc")`,
  },
};

export const LATE_VALUES: TrueFinding = {
  holder: "pytoml11._value.Boolean",
  reason: "Item.__eq__ takes every kind of value, and is bound before them",
  proof: {
    release: "pytoml11 0.0.5",
    script: `import re, pytoml11
assert re.search(r"[ \\[]Boolean", pytoml11.Item.__eq__.__doc__)`,
  },
};

export const CHANNEL_POINTERS: TrueFinding = {
  holder: "soxr_ext.csoxr_oneshot_int16",
  reason:
    "libsoxr reads a pointer for each channel from an output that is no array of pointers, and may be shorter",
  byChanceIn: "((soxr_bufs_t)out)[u]",
  proof: {
    release: "soxr 1.2.0",
    script: `import numpy, soxr
soxr._resample_oneshot(numpy.zeros((1, 2), "int16"), 48000, 8000)`,
    fault: "heap-buffer-overflow",
  },
};

/** `proof` is Python, in which `m` is that file's submodule. */
const inPybind11 = (reason: string) => (file: string, submodule: string, holder: string, proof: string) => ({
  holder,
  reason,
  proof: {
    release: "pybind11 3.1.0",
    file: `test_${file}`,
    script: `import pytest, pybind11_tests.${submodule} as m\n${proof}`,
  },
});

const hidden = (module: string, name: string, proof: string, holder = `${module}.${name}`) =>
  inPybind11("An earlier overload takes the same arguments")(
    module,
    module,
    holder,
    `f = m.${name}\n${proof}`,
  );

const late = (file: string, module: string, name: string, user: string) =>
  inPybind11("A function is bound before a class that it names")(
    file,
    module,
    `pybind11_tests.${module}.${name}`,
    `import re; assert re.search(r"[ :]${name}\\b", m.${user}.__doc__)`,
  );

const takesObjectFirst = 'assert f.__doc__.index("arg1: object") < f.__doc__.index("arg1: str")';

export const IN_PYBIND11: TrueFinding[] = [
  LOST_OVERRIDE,
  inPybind11("The test shows on purpose that this holder is refused")(
    "class_sh_property",
    "class_sh_property",
    "pybind11_tests.class_sh_property.SimpleStruct",
    'with pytest.raises(RuntimeError, match="holder"): m.getSimpleStructAsShared()',
  ),
  hidden("builtin_casters", "overload_resolution_test", 'assert f(1).startswith("float")'),
  hidden("builtin_casters", "overload_resolution_complex", 'assert not f(1).startswith("int")'),
  hidden("constants_and_functions", "test_function", 'assert f.__doc__.count("test_function() ->") == 2'),
  hidden("methods_and_attributes", "overload_order", 'assert f("text") == 1'),
  hidden("pytypes", "anyset_contains", takesObjectFirst),
  hidden("pytypes", "dict_contains", takesObjectFirst),
  hidden(
    "local_bindings",
    "NonLocalType.__init__",
    "first, second = [line[3:] for line in f.__doc__.splitlines() if line[:1].isdigit()]; assert first == second",
    "pybind11_tests.local_bindings.NonLocalType",
  ),
  late("class", "class_", "StringWrapper", "test_error_after_conversions"),
  late("constants_and_functions", "constants_and_functions", "MyEnum", "test_function"),
  late("enum", "enums", "EMode", "ClassWithUnscopedEnum.test_function"),
  late(
    "stl_binders",
    "stl_binders",
    "MutuallyRecursiveContainerPairVM",
    "MutuallyRecursiveContainerPairMV.__getitem__",
  ),
  late("virtual_functions", "virtual_functions", "Data", "Adder.__call__"),
];
