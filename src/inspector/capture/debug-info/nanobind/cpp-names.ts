import type { CppNames } from "../cpp-names.ts";

/** The words of an `ndarray_handle` that hold its `owner` and its `self`. */
export const NDARRAY_OWNER_WORDS = [2, 3];

export const NANOBIND_NAMES: CppNames = {
  objects: ["nanobind::object"],
  untyped: [],
  // The handle's definition is private to nanobind's library, so no debug information has it.
  arrayHandles: [
    {
      name: "nanobind::detail::ndarray_handle",
      array: "nb::ndarray",
      exporter: "nanobind.nb_ndarray",
      ownerWords: NDARRAY_OWNER_WORDS,
    },
  ],
  intrusivePointers: ["nanobind::ref"],
  // A trampoline's pointer is to its own wrapper.
  harmless: ["nanobind::detail::trampoline", "nanobind::intrusive_counter"],
  isPythonCallable: (name) =>
    /^([^<]*__func<)?nanobind::detail::type_caster<.*::pyfunc_wrapper_t(,|$)/.test(name),
  isOwningUnique: (name) => name.includes("nanobind::deleter<"),
  isOwningControlBlock: (name) => name.includes("nanobind::detail::py_deleter"),
  isGeneratedVariable: (name) => /^nanobind_(\w+_def|module_def_\w+|\w+_(slots|module))$/.test(name),
  isOwnFile: (path) => /\/include\/nanobind\/|\/src\/nb_\w+\.(h|cpp)$/.test(path),
  asWritten: (name) =>
    name
      .replace(/^nanobind::/, "nb::")
      .replace(/^nanobind_(?:(\w+)_exec_impl|init_(\w+))$/, "NB_MODULE($1$2)"),
};
