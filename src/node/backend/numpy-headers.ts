import { existsSync, readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";

const NUMPY_CONFIG = ["numpy/_core/include/numpy/_numpyconfig.h", "numpy/core/include/numpy/_numpyconfig.h"];
const NUMPY_SIZES = { LONG: 4, INTP: 4, UINTP: 4, PY_INTPTR_T: 4, LONGDOUBLE: 16, COMPLEX_LONGDOUBLE: 32 };

/** An extension that uses NumPy's C API would otherwise be compiled with the host's sizes, and no warning. */
export function retargetNumpy(sitePackages: string): void {
  for (const path of NUMPY_CONFIG.map((name) => join(sitePackages, name)).filter(existsSync)) {
    const before = readFileSync(path, "utf8");
    const after = Object.entries(NUMPY_SIZES).reduce(
      (header, [type, size]) =>
        header.replace(new RegExp(`^(#define NPY_SIZEOF_${type}) .*`, "m"), `$1 ${size}`),
      before,
    );
    // A newer time would have everything compiled again.
    if (after !== before) writeFileSync(path, after);
  }
}
