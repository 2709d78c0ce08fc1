import type { CppNames } from "../cpp-names.ts";

export const PYBIND11_NAMES: CppNames = {
  objects: ["pybind11::object", "pybind11::trampoline_self_life_support"],
  untyped: ["pybind11::gil_safe_call_once_and_store"],
  arrayHandles: [],
  intrusivePointers: [],
  harmless: [],
  isPythonCallable: (name) =>
    /^([^<]*__func<)?pybind11::detail::type_caster.*::func_wrapper([<,]|$)/.test(name),
  isOwningUnique: () => false,
  isOwningControlBlock: (name) => /pybind11::detail::\w+::shared_ptr_\w+_life_support/.test(name),
  isGeneratedVariable: (name, inFunction) =>
    name.startsWith("pybind11_module_def_") || inFunction.startsWith("PyInit_"),
  isOwnFile: (path) => path.includes("/include/pybind11/"),
  asWritten: (name) =>
    name.replace(/^pybind11::/, "py::").replace(/^pybind11_init_(\w+)$/, "PYBIND11_MODULE($1)"),
};
