/** The tables in which nanobind and pybind11 keep the bound types. Modules share types only through one such table. */

import type { LibraryName } from "./libraries.ts";

export type { BindingModule, Refusal } from "../../runtime/events.ts";

/** The first release with each ABI, as `Library.release` counts, and all the releases that have that ABI. */
const ABIS: Record<LibraryName, [abi: number, first: number, releases?: string][]> = {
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

/** The oldest release that may have an ABI. */
export const firstReleaseWith = (library: LibraryName, abi: number): number =>
  ABIS[library].findLast(([first]) => first <= abi)?.[1] ?? 0;

/** The parts of a registry's key. A part that the key leaves out is empty. */
export interface Tag {
  library: LibraryName;
  text: string;
  abi: number;
  releases: string | undefined;
  compiler: string;
  standardLibrary: string;
  /** What the standard library was set to, such as libstdc++'s old strings or its debug mode. */
  standardSettings: string;
  compilerAbi: string;
  isStable: boolean;
  domain: string;
}

const TAG_WORDS =
  /^((nanobind|[va]\d+|dev\d+|\d+x*|system|gcc|clang|icc|lib(std)?cpp|gxx|abi\d*|use|cxx11|cxxabi\d+|debug|stable|ft)(_|$))*/;

export function tagOf(key: string): Tag {
  const library = key.startsWith("__nb_") ? "nanobind" : "pybind11";
  const whole = key.replace(/^__(nb|pybind11)_internals_|__$/g, "");
  const own = library === "nanobind" ? (TAG_WORDS.exec(whole)?.[0] ?? "") : whole;
  const part = (pattern: RegExp) => pattern.exec(own)?.[0] ?? "";
  const abi = Number(part(/(?<=(^|_)v)\d+/));
  return {
    library,
    text: whole.replace(/_$/, ""),
    abi,
    releases: ABIS[library].find(([known]) => known === abi)?.[2],
    compiler: part(/system|gcc|clang|icc/),
    standardLibrary: part(/lib(std)?cpp/),
    standardSettings: part(/cxx11_abi_\d|(?<=libcpp_)abi\d/) + part(/_debug/),
    compilerAbi: part(/cxxabi\d+/),
    isStable: !!part(/_stable/),
    domain: whole.slice(own.length),
  };
}
