/** The classes and overloads, as they were bound. */

import type { Address } from "./address.ts";
import type { HolderKind, Library } from "./libraries.ts";
import type { Frames, Place } from "./place.ts";

export type FunctionRole = "function" | "setter" | "getter";

export const ANONYMOUS = "<anonymous>";

export interface BoundFunction {
  /** `Type.method` or `function`. */
  name: string;
  /** The bound type of a method, else `module.function`. */
  holder: string;
  role: FunctionRole;
  library: Library | undefined;
}

/** A bound class, as its instances show it. */
export interface BoundType {
  /** With the module: `module.Type`. */
  name: string;
  cppName: string;
  /** Whether the class has a `tp_clear`, with which the collector can break a cycle. */
  canClear: boolean;
  holderKind: HolderKind | undefined;
}

export interface Parameter {
  name: string;
  hasDefault: boolean;
  takesNone: boolean;
}

/** The Python type of an argument. A type that has no name here goes by its address. */
export type ArgumentType = "bool" | "integer" | "float" | "text" | Address;

export interface OverloadDefinition {
  function: BoundFunction;
  /** The C++ types of the parameters, as the compiler spells them. Nothing if the source was not instrumented. */
  parameterTypes: string[] | undefined;
  /** Empty where no parameter has a name. */
  parameters: Parameter[];
  /** How many parameters can be passed by position. */
  positional: number;
  /** Some parameter refuses a conversion or `None`. */
  isStrict: boolean;
  hasOwnSignature: boolean;
  /** The mangled names of the classes in the signature that were not bound before the overload. */
  unboundClasses: string[];
  /** Nothing for a function that was made as the program ran. */
  boundAt: Frames | undefined;
  hasRun: boolean;
  /** The overload has run, and then passed the call on to the next. */
  hasDeclined: boolean;
  /** The overload's first calls without keywords. */
  calls: { types: ArgumentType[]; place: Place | undefined }[];
}

export interface ClassDefinition {
  address: Address;
  /** With the module. */
  name: string;
  cppName: string;
  mangledName: string;
  /** The class itself, and then its Python bases. */
  lineage: Address[];
  /** Nothing for a class that was bound as the program ran. */
  boundAt: Frames | undefined;
}

export interface Definitions {
  classes: ClassDefinition[];
  /** In the order in which they were bound. */
  overloads: OverloadDefinition[];
  /** The overloads of each function that has a name and a scope, in the order in which they are tried. */
  functions: OverloadDefinition[][];
}
