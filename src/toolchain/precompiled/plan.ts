/** Divides a source's preamble into layers, and writes the header of each. */

import type { LeadingInclude, LeadingMacro, Preamble } from "./opening.ts";

export interface LayerPlan {
  /** All of the preamble's, whichever layer this is. */
  macros: LeadingMacro[];
  includes: LeadingInclude[];
  /** Whether the functions of pybind11's headers are left unoptimised. */
  isQuick?: boolean;
  /** Whether its functions are compiled once, to an object that each module links. */
  hasObject?: boolean;
}

export const PYBIND11 = "pybind11/pybind11.h";
const BRINGS_PYBIND11 =
  /^pybind11\/(pybind11|stl|stl_bind|functional|numpy|eigen|complex|chrono|iostream|operators|eval)\.h$/;
const STANDARD = /^\w+$/;
// The accessors of arrays and matrices are what the user's own loops call, so they stay optimised.
const GLUE = /^pybind11\/(?!numpy|eigen)/;

export const isGlue = ({ header }: LeadingInclude): boolean => GLUE.test(header);

/**
 * The layers of a quick build, or none if the preamble does not reach pybind11. The first is the same for most sources,
 * because C++'s standard headers and pybind11's mean the same in any order.
 */
export function quickPlans({ macros, includes }: Preamble): LayerPlan[] {
  const at = includes.findIndex(({ header }) => BRINGS_PYBIND11.test(header));
  const bringer = includes[at];
  if (!bringer) return [];
  const before = includes.slice(0, at);
  const mayReorder = before.every(
    (include) =>
      (STANDARD.test(include.header) || isGlue(include)) && include.guards.length === bringer.guards.length,
  );
  const first = [...(mayReorder ? [] : before), { ...bringer, header: PYBIND11 }];
  const rest = includes.slice(mayReorder ? 0 : at).filter(({ header }) => header !== PYBIND11);
  return [
    { macros, includes: first, isQuick: true, hasObject: true },
    ...(rest.length > 0 ? [{ macros, includes: rest, isQuick: true }] : []),
  ];
}

export interface HeaderLine {
  text: string;
  /** The lines of the project that it stands for. */
  through: string[];
}

/** These lines see the guards as they would in place, and leave them undefined for the source to meet again. */
const placed = ({ through, guards }: LeadingInclude | LeadingMacro, lines: string[]): HeaderLine[] =>
  [
    ...guards.flatMap(([macro, definition]) => [`#ifndef ${macro}`, definition]),
    ...lines.flatMap((text) => text.split("\n")),
    ...guards.toReversed().flatMap(([macro]) => [`#undef ${macro}`, "#endif"]),
  ].map((text) => ({ text, through }));

const includeOf = (header: string): string => `#include <${header}>`;

/**
 * Parsing an unoptimised function leaves Clang's floating-point options changed with no pragma to account for it, and the
 * built-in Clang then fails an assertion as it loads the image. The last pragma only restates the default to prevent that.
 */
const unoptimised = (line: string): string[] => [
  "#pragma clang optimize off",
  line,
  "#pragma clang optimize on",
  "#pragma clang fp contract(on)",
];

/** `standard` has the standard headers that each header of glue includes. They are read first, to stay optimised. */
export function headerLines(plan: LayerPlan, standard: Record<string, string[]> = {}): HeaderLine[] {
  const linesOf = (include: LeadingInclude) =>
    plan.isQuick && isGlue(include)
      ? [...(standard[include.header] ?? []).map(includeOf), ...unoptimised(includeOf(include.header))]
      : [includeOf(include.header)];
  return [
    ...plan.macros.flatMap((macro) => placed(macro, [macro.text])),
    ...plan.includes.flatMap((include) => placed(include, linesOf(include))),
    // The source reads all of these lines again. If a header has no guard or has changed a macro, that would go wrong,
    // so it is tried here, where a complaint keeps the layer from being used.
    ...plan.includes.flatMap((include) => placed(include, [includeOf(include.header)])),
    ...plan.macros.flatMap((macro) =>
      placed(macro, [`#ifndef ${macro.name}`, "#error", "#endif", macro.text]),
    ),
  ];
}

export const headerText = (plan: LayerPlan, standard?: Record<string, string[]>): string =>
  headerLines(plan, standard)
    .map(({ text }) => `${text}\n`)
    .join("");
