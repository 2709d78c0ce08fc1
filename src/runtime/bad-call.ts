/** WebAssembly refuses a call through a pointer of another signature, and does not say what was to be called. */

import { functionNamesOf, functionsOf, labelOf, type Signature, VALUE } from "../base/wasm-functions.ts";
import type { NativeFrame } from "./events.ts";
import { LAST_CALLEE } from "./guard-code.ts";
import type { Pyodide } from "./pyodide.ts";
import { filledSlots, type TypeApi } from "./type-slots.ts";

/** The parts of Emscripten's loader that say where a function came from. */
interface Loader extends TypeApi {
  wasmTable: WebAssembly.Table;
  LDSO: { loadedLibsByHandle: Record<number, { name: string; exports: object }> };
}

/** A function that does not fit a pointer to it. */
export interface Misfit {
  frame: NativeFrame;
  text: string;
}

// In a library's handle, as words: its part of the table of functions.
const HANDLE = { tableStart: 5, tableSize: 6 };
const MOST_MISFITS = 3;
const VALUE_NAMES: Record<number, string> = {
  [VALUE.i32]: "an int or a pointer",
  [VALUE.i64]: "a 64-bit integer",
  [VALUE.f32]: "a float",
  [VALUE.f64]: "a double",
  [VALUE.v128]: "a vector",
};

/** Ways to word a signature, of which the first that tells two apart is used. */
const WORDINGS: ((signature: Signature) => string)[] = [
  ({ parameters: { length } }) => `takes ${length} argument${length === 1 ? "" : "s"}`,
  ({ results: [result] }) => `returns ${VALUE_NAMES[result ?? 0] ?? "nothing"}`,
  ({ parameters }) => `takes (${parameters.map((type) => VALUE_NAMES[type]).join(", ")})`,
];

function loadedLibraries({ FS }: Pyodide, { LDSO, HEAPU32 }: Loader) {
  return Object.entries(LDSO.loadedLibsByHandle)
    .filter(([, { name }]) => name.startsWith("/"))
    .map(([handle, { name, exports }]) => {
      const word = (index: number) => HEAPU32[(Number(handle) >>> 2) + index] ?? 0;
      const [start, bytes] = [word(HANDLE.tableStart), FS.readFile(name)];
      const exported = new Set(Object.values(exports));
      return { start, end: start + word(HANDLE.tableSize), exported, bytes, functions: functionsOf(bytes) };
    });
}

/**
 * `called` is the type of the pointer, if a guarded call has trapped. Otherwise the caller may be Python itself, and
 * this looks for a type's slot that holds a function of the wrong signature.
 */
export function findMisfits(pyodide: Pyodide, called: Signature | undefined): Misfit[] {
  const loader = pyodide._module as unknown as Loader;
  const libraries = loadedLibraries(pyodide, loader);
  const uses = called
    ? [{ pointer: loader.HEAPU32[LAST_CALLEE >>> 2] ?? 0, role: "the pointer's type", signature: called }]
    : filledSlots(loader);
  const misfits = uses.flatMap(({ pointer, role, signature }) => {
    const target = pointer < loader.wasmTable.length ? loader.wasmTable.get(pointer) : undefined;
    const library = libraries.find(
      ({ start, end, exported }) => (pointer >= start && pointer < end) || exported.has(target),
    );
    // An engine names a function by its index in its module.
    const body = library?.functions.find(({ index }) => String(index) === target?.name);
    const word = body && WORDINGS.find((wording) => wording(body.signature) !== wording(signature));
    const name = library && body && word && functionNamesOf(library.bytes).get(body.index);
    if (!name) return [];
    const frame = { module: labelOf(library.bytes), function: name, offset: body.code };
    return { frame, text: `${name} ${word(body.signature)}, but ${role} ${word(signature)}` };
  });
  return misfits.slice(0, MOST_MISFITS);
}
