/** The tables in which a binding library keeps the bound types. Modules share types only through one such table. */

import { ABIS, type LibraryName, REGISTRY_KEYS } from "./libraries.ts";

export type { BindingModule, Refusal } from "../../runtime/events.ts";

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

export function tagOf(key: string): Tag {
  const { library, prefix, beforeDomain } =
    REGISTRY_KEYS.find((each) => key.startsWith(each.prefix)) ?? REGISTRY_KEYS[0];
  const whole = key.slice(prefix.length).replace(/__$/, "");
  const own = beforeDomain.exec(whole)?.[0] ?? "";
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
