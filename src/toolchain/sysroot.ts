/** Where the compiler sees the contents of the SDK's `sysroot.zip`. */
export const SYSROOT = "/sdk";

/** Paths inside the sysroot. */
export const sysroot = {
  clang: "clang",
  system: "system",
  python: "python",
  nanobind: "nanobind/include",
  pybind11: "pybind11/include",
  nanobindLibrary: "lib/nanobind.o",
  nullHandler: "lib/null_handler.o",
  probeHeaders: "probe/include",
  probe: "probe/probe.o",
  probeInterpreter: "probe/interpreter.o",
  probeWraps: "probe/wraps.txt",
  unchecked: "lib/unchecked.txt",
  pyodideSymbols: "lib/pyodide-symbols.txt",
} as const;

export const inSysroot = (part: keyof typeof sysroot): string => `${SYSROOT}/${sysroot[part]}`;
