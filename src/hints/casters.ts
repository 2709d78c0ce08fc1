import type { CppType } from "./cpp-types.ts";
import type { Library } from "./library-includes.ts";

/** Which header converts a standard type. `true` means that the library does so unasked. */
interface Caster {
  nanobind?: string;
  pybind11?: string | true;
  /** How many template arguments are converted with it. The rest are allocators and the like. */
  elements: number;
}

const caster = (nanobind: string | undefined, pybind11: Caster["pybind11"], elements = 0): Caster => ({
  nanobind: nanobind && `nanobind/stl/${nanobind}.h`,
  pybind11: typeof pybind11 === "string" ? `pybind11/${pybind11}.h` : pybind11,
  elements,
});

const ALL = Number.POSITIVE_INFINITY;

const CASTERS = new Map(
  Object.entries({
    array: caster("array", "stl", 1),
    complex: caster("complex", "complex"),
    deque: caster(undefined, "stl", 1),
    duration: caster("chrono", "chrono"),
    function: caster("function", "functional", 1),
    list: caster("list", "stl", 1),
    map: caster("map", "stl", 2),
    monostate: caster("variant", "stl"),
    nullopt: caster("optional", "stl"),
    nullopt_t: caster("optional", "stl"),
    optional: caster("optional", "stl", 1),
    pair: caster("pair", true, 2),
    path: caster("filesystem", "stl/filesystem"),
    set: caster("set", "stl", 1),
    shared_ptr: caster("shared_ptr", true),
    string: caster("string", true),
    string_view: caster("string_view", true),
    time_point: caster("chrono", "chrono"),
    tuple: caster("tuple", true, ALL),
    unique_ptr: caster("unique_ptr", true),
    unordered_map: caster("unordered_map", "stl", 2),
    unordered_set: caster("unordered_set", "stl", 1),
    valarray: caster(undefined, "stl", 1),
    variant: caster("variant", "stl", ALL),
    vector: caster("vector", "stl", 1),
    wstring: caster("wstring", true),
  }),
);

const INNER_NAMESPACES: Record<string, string> = {
  duration: "chrono::",
  time_point: "chrono::",
  path: "filesystem::",
};

export const standardName = (name: string): string => `std::${INNER_NAMESPACES[name] ?? ""}${name}`;

export const isConvertible = (name: string, library: Library): boolean => !!CASTERS.get(name)?.[library];

export function casterHeader(name: string, library: Library): string | undefined {
  const header = CASTERS.get(name)?.[library];
  return header === true ? undefined : header;
}

export const elementsOf = ({ name, args }: CppType): CppType[] =>
  args.slice(0, CASTERS.get(name)?.elements ?? ALL).flat();

/** The same for a type as the user spells it and as the compiler does, with every default argument. */
export const identityOf = (type: CppType): string => `${type.name}<${elementsOf(type).map(identityOf)}>`;
