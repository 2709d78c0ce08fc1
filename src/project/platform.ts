/** The one ABI that bindlab targets. Assembling the SDK checks these against the pinned Pyodide. */
export const PYTHON_TAG = "cp314";
export const PLATFORM_TAG = "pyemscripten_2026_0_wasm32";
export const EMSCRIPTEN_VERSION = "5.0.3";
export const WHEEL_TAG = `${PYTHON_TAG}-${PYTHON_TAG}-${PLATFORM_TAG}`;
export const EXTENSION_SUFFIX = ".cpython-314-wasm32-emscripten.so";
