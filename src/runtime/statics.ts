/** Gives an extension's global variables the start and the end that they have natively. */

import type { Imports } from "./pyodide.ts";

/** Emscripten's `dlopen` catches a trap in a static initialiser and goes on, with the stack lost. */
export function watchInitializers(imports: Imports, onFailure: (error: unknown) => void): void {
  const dlopen = imports._dlopen_js as (handle: number) => number;
  const watched = (handle: number) => {
    const { Instance } = WebAssembly;
    const failures: unknown[] = [];
    const construct = (_: unknown, args: ConstructorParameters<typeof Instance>) => {
      const { exports } = new Instance(...args);
      const initialize = exports.__wasm_call_ctors as (() => void) | undefined;
      const initializeOrReport = () => {
        try {
          initialize?.();
        } catch (error) {
          failures.push(error);
          onFailure(error);
        }
      };
      return { exports: { ...exports, __wasm_call_ctors: initializeOrReport } };
    };
    Object.assign(WebAssembly, { Instance: new Proxy(Instance, { construct }) });
    try {
      const library = dlopen(handle);
      if (failures.length > 0) throw failures[0];
      return library;
    } finally {
      Object.assign(WebAssembly, { Instance });
    }
  };
  imports._dlopen_js = Object.assign(watched, dlopen);
}

/**
 * Pyodide never exits, so its `atexit` drops every handler, and with them the destructors of globals.
 * musl's real functions are there under other names. Once booted, Pyodide links extensions against `imports`.
 */
export function keepExitHandlers(imports: Imports): void {
  imports.atexit = imports.__atexit;
  imports.__cxa_atexit = imports.___cxa_atexit;
}
