import { loadPyodide, type PyodideAPI, type PyodideConfig } from "pyodide";

type CreateModule = NonNullable<PyodideConfig["createPyodideModule"]>;
export type Imports = Record<string, unknown>;

/** How a host reaches Pyodide's files. */
export interface PyodideSource {
  indexURL: string;
  lockFileContents: string;
  createPyodideModule: CreateModule;
}

/** The parts of Pyodide that its types leave out. */
export interface Pyodide extends PyodideAPI {
  _module: {
    _Py_FinalizeEx(): number;
    ___funcs_on_exit(): void;
    _fflush(stream: number): number;
    getExceptionMessage(exception: unknown): [type: string, message: string | undefined];
    _dump_traceback(): void;
    HEAPU32: Uint32Array;
    growMemory(size: number): number | undefined;
    stackRestore(top: number): void;
    _emscripten_stack_get_current(): number;
    _emscripten_stack_get_base(): number;
    _emscripten_stack_get_end(): number;
  };
  _api: {
    sitePackages: string;
    fatal_error(error: unknown): never;
  };
}

export interface PyodideHooks {
  /** Sees, and may replace, the JavaScript functions that Pyodide's WebAssembly imports. */
  onImports?(imports: Imports): void;
  onAbort?(reason: string): void;
  environment?: Record<string, string>;
}

/**
 * Pyodide releases a Python object whenever JavaScript collects its proxy. That aborts once the interpreter
 * has been finalised or has crashed, and an interpreter that serves one run can do without it.
 */
async function withoutFinalizers<T>(load: () => Promise<T>): Promise<T> {
  const real = FinalizationRegistry;
  class Inert {
    register(): void {}
    unregister(): void {}
  }
  Object.assign(globalThis, { FinalizationRegistry: Inert });
  try {
    return await load();
  } finally {
    Object.assign(globalThis, { FinalizationRegistry: real });
  }
}

export async function startPyodide(source: PyodideSource, hooks: PyodideHooks = {}): Promise<Pyodide> {
  const createPyodideModule: CreateModule = (settings) =>
    source.createPyodideModule(
      // The same object, because Pyodide reads back what Emscripten adds to it.
      Object.assign(settings, {
        onAbort: hooks.onAbort,
        // Emscripten's own remarks on an abort, which the crash report words better.
        printErr: () => {},
        instantiateWasm: (
          (instantiate): typeof instantiate =>
          (imports, done) => {
            hooks.onImports?.(imports.env ?? {});
            return instantiate?.(imports, done);
          }
        )(settings.instantiateWasm),
      }),
    );
  // Unbuffered covers C's streams too, which keeps both languages' output in the order it was written.
  const env = { PYTHONUNBUFFERED: "1", ...hooks.environment };
  const pyodide = (await withoutFinalizers(() =>
    loadPyodide({ ...source, createPyodideModule, env }),
  )) as Pyodide;
  // A long environment moves the stack, as it does natively. A comparison tells a local's address by that.
  const kibibytes = Object.values(env).join("").length >> 10;
  pyodide._module.stackRestore(pyodide._module._emscripten_stack_get_current() - (kibibytes << 10));
  return pyodide;
}
