import { join } from "node:path";
import { readIfThere } from "../../../scripts/lock.js";
import type { Library } from "../../project/releases.ts";

const VERSION_MACROS: Record<Library, { header: string; prefix: string }> = {
  nanobind: { header: "nanobind/nanobind.h", prefix: "NB" },
  pybind11: { header: "pybind11/detail/common.h", prefix: "PYBIND11" },
};

/** Reads the library's version from its headers in an include folder. Returns nothing if they are not there. */
export function versionInHeaders(library: Library, folder: string): string | undefined {
  const { header, prefix } = VERSION_MACROS[library];
  const text = readIfThere(join(folder, header)) ?? "";
  const parts = ["MAJOR", "MINOR", "PATCH"].map(
    (part) => new RegExp(`define +${prefix}_VERSION_${part} +(\\d+)`).exec(text)?.[1],
  );
  return parts.every(Boolean) ? parts.join(".") : undefined;
}
