/** The growth that the inspector finds in other people's suites, each with a call that grows natively too. */

import type { TrueFinding } from "./inspected.ts";
import { leakedResult } from "./true-findings.ts";

/** Python that fails unless each `call` leaves 4 bytes or more in AddressSanitizer's heap. */
const growing = (imports: string, call: string) => `import contextlib, ctypes, gc
${imports}
def allocated_after(calls):
    for _ in range(calls):
        with contextlib.suppress(TypeError, ValueError):
            ${call}
    gc.collect()
    return ctypes.CDLL(None).__sanitizer_get_current_allocated_bytes()
before = allocated_after(100)
assert allocated_after(2000) - before >= 4 * 2000`;

const inContourPy = (name: string, args: string): TrueFinding => ({
  holder: `contourpy._contourpy.${name}`,
  reason: "The constructor allocates, and then throws at a bad argument",
  proof: {
    release: "contourpy 1.3.3",
    configSettings: { "setup-args": "-Doptimization=0" },
    script: growing("import contourpy._contourpy as m, numpy\nz = numpy.zeros((2, 2))", `m.${name}(${args})`),
  },
});

const CHUNKS = "x_chunk_size=0, y_chunk_size=0";

export const IN_CONTOURPY = [
  inContourPy("Mpl2005ContourGenerator", `z[0], z, z, z > 1, ${CHUNKS}`),
  inContourPy("Mpl2014ContourGenerator", `z[0], z, z, z > 1, corner_mask=False, ${CHUNKS}`),
  inContourPy(
    "SerialContourGenerator",
    `z, z, z, z > 1, corner_mask=False, line_type=m.LineType.Separate, fill_type=m.FillType.OuterCode, quad_as_tri=False, z_interp=m.ZInterp.Log, ${CHUNKS}`,
  ),
];

export const inEachNanobind = (release: string): TrueFinding[] => [
  { ...leakedResult(release), holder: "test_classes_ext.keep_alive_ret", only: "repeated" },
  {
    holder: "test_stl_ext.optional_ret_opt_movable_ptr",
    test: "test_stl.py::test",
    only: "repeated",
    reason: "The test returns a new std::optional, and the caster takes only what is in it",
    proof: {
      release,
      file: "test_stl",
      script: growing("import test_stl_ext as m", "m.optional_ret_opt_movable_ptr()"),
    },
  },
];

export const IN_NANOBIND_2: TrueFinding[] = [
  {
    holder: "test_enum_ext.from_enum",
    only: "repeated",
    reason: "nanobind never drops its reference to the value of a flag",
    proof: {
      release: "nanobind 2.9.2",
      file: "test_enum",
      script: `import sys, test_enum_ext as m
value = m.UnsignedFlag.All.value
before = sys.getrefcount(value)
m.from_enum(m.UnsignedFlag.All)
assert sys.getrefcount(value) == before + 1`,
    },
  },
  {
    holder: "test_stl_bind_vector_ext.VectorInt",
    only: "repeated",
    reason: "bind_vector's constructor does not destroy the vector when an element fails to convert",
    proof: {
      release: "nanobind 2.9.2",
      file: "test_stl_bind_vector",
      script: growing(
        "import test_stl_bind_vector_ext as m",
        "with contextlib.suppress(RuntimeError): m.VectorInt([8, 'a'])",
      ),
    },
  },
];

export const GROWTH_IN_PYBIND11: TrueFinding[] = [
  {
    holder: "numpy_array.proxy_auxiliaries2",
    reason: "Three functions return a released list as a handle, which gets a further reference",
    byChanceIn: "a list",
    proof: {
      release: "pybind11 3.1.0",
      file: "test_numpy_array",
      script: growing(
        "import numpy, pybind11_tests.numpy_array as m",
        "m.proxy_auxiliaries2(numpy.ones((2, 2)))",
      ),
    },
  },
];
