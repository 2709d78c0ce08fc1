import type { Library, LibraryName } from "../snapshot/libraries.ts";
import type { LibraryRules } from "./library-rules.ts";
import { nanobindRules } from "./nanobind/rules.ts";
import { pybind11Rules } from "./pybind11/rules.ts";

const RULES: Record<LibraryName, (release: number) => LibraryRules> = {
  nanobind: nanobindRules,
  pybind11: pybind11Rules,
};

export const rulesOf = ({ name, release }: Library): LibraryRules => RULES[name](release);
