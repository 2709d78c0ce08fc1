/** Names that belong to the other library, or to an earlier release. */

/** pybind11's name, then nanobind's, for things that are used in the same way. */
export const COUNTERPARTS: [string, string][] = [
  ["def_readwrite", "def_rw"],
  ["def_readonly", "def_ro"],
  ["def_property", "def_prop_rw"],
  ["def_property_readonly", "def_prop_ro"],
  ["def_readwrite_static", "def_rw_static"],
  ["def_readonly_static", "def_ro_static"],
  ["def_property_static", "def_prop_rw_static"],
  ["def_property_readonly_static", "def_prop_ro_static"],
  ["return_value_policy", "rv_policy"],
  ["error_already_set", "python_error"],
  ["reinterpret_borrow", "borrow"],
  ["reinterpret_steal", "steal"],
  ["register_exception", "exception"],
  ["arithmetic", "is_arithmetic"],
];

/** What nanobind has for a name of pybind11's, or for one that it had itself. */
export const NANOBIND_RENAMES = new Map([
  ...COUNTERPARTS,
  ["module", "module_"],
  ["function", "callable"],
  ["import", "import_"],
  ["tensor", "ndarray"],
]);

export const PYBIND11_RENAMES = new Map([
  ...COUNTERPARTS.filter(([name]) => name !== "register_exception").map(
    ([name, other]) => [other, name] as const,
  ),
  ["callable", "function"],
  ["import_", "import"],
]);

const USE_NDARRAY =
  "Use `nb::ndarray<...>` from `<nanobind/ndarray.h>`, whose template arguments give the dtype and shape.";

/** What to do about a name that nanobind has nothing just like. */
export const NOT_IN_NANOBIND = new Map([
  ["array", USE_NDARRAY],
  ["array_t", USE_NDARRAY],
  ["buffer", USE_NDARRAY],
  ["buffer_info", USE_NDARRAY],
  ["buffer_protocol", USE_NDARRAY],
  ["def_buffer", "Return an `nb::ndarray<...>` over the object's memory from a method."],
  ["pickle", "Bind `__getstate__`, and a `__setstate__` that constructs the object in place."],
  ["pos_only", "A parameter is positional-only if its `nb::arg()` has no name."],
  ["module_local", "Give the extension an `NB_DOMAIN` of its own to keep its types apart."],
  ["smart_holder", "It needs no holder, so leave that out."],
  [
    "raw_doc",
    "Version 2.0 removed it. Give the signature with `nb::sig`, and the docstring as a plain string.",
  ],
  ["ndarray_traits", "Version 3.0 removed it. Specialise `nb::detail::dtype_traits`."],
]);
