import type { Library, LibraryName } from "../../snapshot/libraries.ts";
import type { Fixes } from "./fixes.ts";
import { nanobindFixes } from "./nanobind/fixes.ts";
import { pybind11Fixes } from "./pybind11/fixes.ts";

const FIXES: Record<LibraryName, (release: number, hasAddOns: boolean) => Fixes> = {
  nanobind: nanobindFixes,
  pybind11: pybind11Fixes,
};

/** `hasAddOns` tells whether a fix may use bindlab's headers. */
export const fixesOf = ({ name, release }: Library, hasAddOns: boolean): Fixes =>
  FIXES[name](release, hasAddOns);
