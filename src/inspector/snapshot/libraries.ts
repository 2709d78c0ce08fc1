/** What all three layers know of the binding libraries. Each layer has a folder for the rest. */

export const LIBRARIES = {
  nanobind: { alias: "nb", array: "ndarray", cleansUp: true },
  pybind11: { alias: "py", array: "array_t", cleansUp: false },
} satisfies Record<string, LibraryTraits>;

interface LibraryTraits {
  /** What users call its namespace. */
  alias: string;
  /** The template that takes an array and may convert it. */
  array: string;
  /**
   * Whether the library frees its types, functions and tables at the exit, and reports what is left. A library that
   * does not leaves them behind by design, and its users do the same with statics that are never destroyed.
   */
  cleansUp: boolean;
}

export type LibraryName = keyof typeof LIBRARIES;

/** A shared library that is installed on the machine. */
export interface Binary {
  /** Without its folder. */
  file: string;
  /** With its version, as in `numpy 2.6.0`. */
  package: string | undefined;
}

export interface Library {
  name: LibraryName;
  /** As the library's own headers count it. */
  release: number;
  /** As a package index names it, such as `2.9.2`. Empty for an installed extension, which does not say. */
  version: string;
  /** The installed extension that was built with it. A stripped one has no debug information. */
  binary?: Binary & { isStripped: boolean };
}

export const cleansUp = ({ name }: Library): boolean => LIBRARIES[name].cleansUp;

/** How a C++ object became a Python one. With `none`, the library only looked for its wrapper. */
export type Policy =
  | "automatic"
  | "automatic_reference"
  | "take_ownership"
  | "copy"
  | "move"
  | "reference"
  | "reference_internal"
  | "none"
  | "shared_ptr"
  | "unique_ptr"
  | "constructor";

/** What the wrappers of a class keep their C++ objects in, where the library lets the class choose. */
export type HolderKind = "other" | "sole" | "no-delete" | "shared" | "smart";

/** The sources of either library. A project may hold its own copy, or fetch one as it builds. */
export const LIBRARY_FILE = /(^|\/)(include\/(nanobind|pybind11)\/|nanobind[^/]*\/src\/)/;

export const LIBRARY_FUNCTION = /\b(nanobind|pybind11)::/;
