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
  /** The package's wheel is one for distribution, and so was not built on this machine. */
  isPublished?: boolean;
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

/** The first release with each ABI, as `Library.release` counts, and all the releases that have that ABI. */
export const ABIS: Record<LibraryName, [abi: number, first: number, releases?: string][]> = {
  nanobind: [
    [0, 1000],
    [14, 2000, "2.0 or 2.1"],
    [15, 2002, "2.2 to 2.5"],
    [16, 2006, "2.6 to 2.9"],
    [17, 2010, "2.10"],
    [18, 2011, "2.11"],
    [19, 2012, "2.12"],
    [20, 2013, "2.13 or 2.14"],
    [21, 2015, "2.15"],
    [22, 3000, "3.0 or 3.1"],
  ],
  pybind11: [
    [0, 0x02000000],
    [4, 0x02000000, "2.x"],
    [5, 0x02000000, "2.x"],
    [7, 0x03000000],
    [11, 0x03000000, "3.0"],
    [12, 0x03010000, "3.1"],
  ],
};

/** How the name of each library's registry starts. A tag follows, and for nanobind a domain after that. */
export const REGISTRY_KEYS = [
  {
    library: "nanobind",
    prefix: "__nb_internals_",
    beforeDomain:
      /^((nanobind|[va]\d+|dev\d+|\d+x*|system|gcc|clang|icc|lib(std)?cpp|gxx|abi\d*|use|cxx11|cxxabi\d+|debug|stable|ft)(_|$))*/,
  },
  { library: "pybind11", prefix: "__pybind11_internals_", beforeDomain: /.*/ },
] as const;

/** For a finding whose fix does not depend on the library. */
export const ANY_LIBRARY: Library = { name: "nanobind", release: 0, version: "" };

/** The function that a module's macro defines, and the name that the user knows it by. */
export const MODULE_BODIES: [RegExp, string][] = [
  [/^nanobind_(\w+)_exec_impl.*/, "NB_MODULE($1)"],
  [/^nanobind_init_(\w+).*/, "NB_MODULE($1)"],
  [/^pybind11_init_(\w+).*/, "PYBIND11_MODULE($1)"],
];
