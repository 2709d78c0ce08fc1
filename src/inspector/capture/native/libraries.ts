/** Tells a compiled module's binding library, and the release from the number of its ABI, since it states nothing else. */

import { decodeText } from "../../../base/text.ts";
import type { Library, LibraryName } from "../../snapshot/libraries.ts";
import { firstReleaseWith } from "../../snapshot/registries.ts";
import { joinNames } from "../debug-info/cpp-names.ts";
import { NANOBIND_NAMES } from "../debug-info/nanobind/cpp-names.ts";
import { PYBIND11_NAMES } from "../debug-info/pybind11/cpp-names.ts";
import type { ElfFile } from "./elf-file.ts";

/** In the order of the agent's `Library`. */
const NAMES = [undefined, "nanobind", "pybind11"] as const;

export const BINDING_TYPES = joinNames([NANOBIND_NAMES, PYBIND11_NAMES]);

const libraryNameOf = (number: number): LibraryName => NAMES[number] ?? NAMES[1];

/** The release is the oldest that fits, so that no fix needs a later one. */
export function libraryWith(number: number, abi: number): Library {
  const name = libraryNameOf(number);
  return { name, release: firstReleaseWith(name, abi), version: "" };
}

/** A module either has its library's name for a registry, or imports the library's functions. */
export function libraryIn(file: ElfFile): LibraryName | undefined {
  const symbols = decodeText(file.section(".dynstr"));
  if (symbols.includes("_ZN8nanobind")) return "nanobind";
  if (!symbols.includes("\0PyCapsule_")) return undefined;
  const texts = decodeText(file.section(".rodata"));
  if (/__nb_internals_|nanobind_backend/.test(texts)) return "nanobind";
  return texts.includes("__pybind11_internals_") ? "pybind11" : undefined;
}
