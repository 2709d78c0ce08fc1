// Pyodide's sysconfig leaves out names with a leading underscore. These are the same on every platform that
// CPython builds for with musl, or come from the compiler.
const KEPT_PRIVATE_NAME = /^_(?!WASI)/;

/**
 * The pinned headers come with WASI's `pyconfig.h`. This keeps its list of names and takes each value from
 * Pyodide's own build.
 */
export function pyconfigFor(wasiConfig: string, config: Record<string, unknown>): string {
  return wasiConfig.replace(
    /^(?:#define (\w+) .*|\/\* #undef (\w+) \*\/)$/gm,
    (line, defined, undefinedName) => {
      const name: string = defined ?? undefinedName;
      const value = config[name];
      if (KEPT_PRIVATE_NAME.test(name) || typeof value === "string" || name === "STRICT_SYSV_CURSES")
        return line;
      return typeof value === "number" && value !== 0 ? `#define ${name} ${value}` : `/* #undef ${name} */`;
    },
  );
}
