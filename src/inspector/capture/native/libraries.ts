/** Tells a binding library's release from the number of its ABI, since a compiled module states nothing else. */

import type { Library, LibraryName } from "../../snapshot/libraries.ts";
import { firstReleaseWith } from "../../snapshot/registries.ts";
import { joinNames } from "../debug-info/cpp-names.ts";
import { NANOBIND_NAMES } from "../debug-info/nanobind/cpp-names.ts";
import { PYBIND11_NAMES } from "../debug-info/pybind11/cpp-names.ts";

/** In the order of the agent's `Library`. */
const NAMES = [undefined, "nanobind", "pybind11"] as const;

export const BINDING_TYPES = joinNames([NANOBIND_NAMES, PYBIND11_NAMES]);

const libraryNameOf = (number: number): LibraryName => NAMES[number] ?? NAMES[1];

/** The release is the oldest that fits, so that no fix needs a later one. */
export function libraryWith(number: number, abi: number): Library {
  const name = libraryNameOf(number);
  return { name, release: firstReleaseWith(name, abi), version: "" };
}
