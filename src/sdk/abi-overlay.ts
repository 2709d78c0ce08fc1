/** Our headers are from later releases than Pyodide's. This is all that makes them agree, for every compiler. */

import { join } from "node:path";
import type { Files } from "../base/files.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { fileIn, moved, readTree } from "../node/files/trees.ts";
import { ROOT } from "../node/host/folders.ts";
import { sysroot } from "../toolchain/sysroot.ts";

/** Python's headers include each other by relative paths, so no folder can come before them. */
const pythonEdits = (version: string): Record<string, [RegExp, string][]> => ({
  "cpython/pyerrors.h": [[/^ +PyObject \*excs_str;\n/m, ""]],
  "patchlevel.h": [
    [/(?<=^#define PY_MICRO_VERSION +)\d+/m, version.split(".")[2] ?? ""],
    [/(?<=^#define PY_VERSION +")[^"]+/m, version],
  ],
});

/**
 * The folder `wasm/abi`, which comes before the system's headers; `wasm/ports`, for Pyodide's libraries whose headers
 * no package has; and those of `python`'s files that have to change.
 */
export function abiOverlay(python: Files, version: string): Files {
  const edited = Object.entries(pythonEdits(version)).map(([name, edits]) => {
    const path = `${sysroot.python}/${name}`;
    const text = edits.reduce(
      (header, [old, now]) => header.replace(old, now),
      decodeText(fileIn(python, path)),
    );
    return [path, encodeText(text)] as const;
  });
  return new Map([
    ...moved(readTree(join(ROOT, "wasm/abi")), "", `${sysroot.abi}/`),
    ...moved(readTree(join(ROOT, "wasm/ports")), "", `${sysroot.ports}/`),
    ...edited,
  ]);
}
