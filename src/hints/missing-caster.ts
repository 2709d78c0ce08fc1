import { isHeader } from "../base/files.ts";
import { type BoundType, boundTypesIn } from "./bound-containers.ts";
import { casterHeader, elementsOf, identityOf, isConvertible, standardName } from "./casters.ts";
import type { Clues } from "./clues.ts";
import { type CppFile, placesOf, withHeaders } from "./cpp-file.ts";
import { type CppType, typesIn } from "./cpp-types.ts";
import { explicitlyCastTypes } from "./explicit-casts.ts";
import { type FailedConversion, failedConversions } from "./failed-conversions.ts";
import type { Hint } from "./hint.ts";
import { headersOf, includeHint, includeLine, type Library, libraryOf, listOf } from "./library-includes.ts";

/** A source that binds something. Conversions are chosen for each source, by what it includes. */
interface Unit {
  file: CppFile;
  library: Library;
  /** With those of its headers. */
  words: string[];
  headers: Set<string>;
  bound: BoundType[];
}

interface Need {
  name: string;
  header: string;
}

function unitsOf({ cpp }: Clues): Unit[] {
  const sources = [...cpp().keys()].filter((path) => !isHeader(path));
  return sources.flatMap((source) => {
    const [file, library] = [cpp().get(source), libraryOf(cpp(), source)];
    const words = withHeaders(cpp(), source).flatMap((part) => part.words);
    const headers = headersOf(cpp(), source);
    return file && library ? [{ file, library, words, headers, bound: boundTypesIn(words) }] : [];
  });
}

function needsOf(types: CppType[], library: Library, bound: Set<string>): Need[] {
  return types.flatMap((type) => {
    const { name, scope = "std" } = type;
    if (scope !== "std" || !isConvertible(name, library) || bound.has(identityOf(type))) return [];
    const header = casterHeader(name, library);
    return [...(header ? [{ name, header }] : []), ...needsOf(elementsOf(type), library, bound)];
  });
}

/**
 * The sources that an error may have come from. One that has the header is cleared first: the linker keeps
 * one copy of a template, so the fault may lie in another source that binds the same signature without it.
 */
function suspectsOf({ library, name, types }: FailedConversion, units: Unit[], bound: Set<string>): Unit[] {
  const needs = needsOf(types, library, bound);
  const lacking = units.filter(
    (unit) => unit.library === library && needs.some(({ header }) => !unit.headers.has(header)),
  );
  const tests = [
    (unit: Unit) => unit.words.includes(`"${name}"`),
    (unit: Unit) => needs.some((need) => unit.words.includes(need.name)),
  ];
  return tests.reduce((left, test) => (left.some(test) ? left.filter(test) : left), lacking);
}

const namesOf = (needs: Need[]): string => listOf([...new Set(needs.map(({ name }) => standardName(name)))]);

function hintsOf(clues: Clues, unit: Unit, needs: Need[], opening: string): Hint[] {
  const { file, library, bound } = unit;
  const missing = needs.filter(({ header }) => !unit.headers.has(header));
  // The header would take over a container that is bound on purpose, so that choice is left to the user.
  const clashes = ({ header }: Need) =>
    bound.some(
      ({ type, opaque }) => !opaque && type.scope === "std" && casterHeader(type.name, library) === header,
    );
  const macro = library === "nanobind" ? "NB_MAKE_OPAQUE" : "PYBIND11_MAKE_OPAQUE";
  const choices = missing.filter(clashes).map((need) => ({
    message:
      `This ${namesOf([need])} is neither bound nor converted, and ${file.path} binds another container as a class. ` +
      `Bind this one too, or mark the other with \`${macro}\` and add \`${includeLine(need.header)}\`.`,
    file: file.path,
  }));
  const plain = missing.filter((need) => !clashes(need));
  if (plain.length === 0) return choices;
  const reason = `${opening}${library} converts ${namesOf(plain)} only where the matching header is included.`;
  const headers = plain.map(({ header }) => header);
  return [includeHint(clues.cpp(), file, headers, reason), ...choices];
}

/** When sources disagree on a conversion, the linker may mix their code, and nanobind aborts naming no type. */
function disagreementHints(clues: Clues, unit: Unit, units: Unit[], bound: Set<string>): Hint[] {
  const named = placesOf(unit.words, /^std$/).flatMap((at) =>
    typesIn(unit.words.slice(at, at + 100)).slice(0, 1),
  );
  const needs = needsOf(named, unit.library, bound).filter(({ header }) =>
    units.some(({ headers }) => headers.has(header)),
  );
  return hintsOf(
    clues,
    unit,
    needs,
    "The sources disagree on a conversion, which likely caused this crash: ",
  );
}

export function missingCasterHints(clues: Clues): Hint[] {
  const failures = failedConversions(clues);
  const badCast = clues.text.includes("std::bad_cast");
  const mixed = /nb_func_render_signature\(.*\): (missing type|arguments inconsistent)/.test(clues.text);
  if (failures.length === 0 && !badCast && !mixed) return [];
  const atImport = clues.text.includes("ImportError") || !clues.text.includes("RuntimeError");
  const units = unitsOf(clues);
  const bound = new Set(units.flatMap((unit) => unit.bound.map(({ type }) => identityOf(type))));
  return units.flatMap((unit) => {
    if (mixed) return disagreementHints(clues, unit, units, bound);
    const shown = failures.filter((failure) => suspectsOf(failure, units, bound).includes(unit));
    const types = shown.flatMap((failure) => failure.types);
    const certain = hintsOf(clues, unit, needsOf(types, unit.library, bound), "");
    if (certain.length > 0 || !badCast || unit.library !== "nanobind") return certain;
    const guessed = needsOf(explicitlyCastTypes(unit.words, atImport), unit.library, bound);
    return hintsOf(clues, unit, guessed, "A likely cause of `std::bad_cast`: ");
  });
}
