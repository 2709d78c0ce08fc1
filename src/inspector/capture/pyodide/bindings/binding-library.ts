/** All that the capture needs of a binding library. Nothing outside a library's own folder knows more of it. */

import type { HolderKind, Library, Policy } from "../../../snapshot/libraries.ts";
import type { CppNames } from "../../debug-info/cpp-names.ts";

export interface BoundType {
  address: number;
  /** With the module: `module.Type`. */
  name: string;
  cppName: string;
  size: number;
}

/** The bits of a wrapper's state. */
export const STATE = {
  ready: 1,
  relinquished: 2,
  embeds: 4,
  deletes: 8,
  counts: 16,
  pooled: 32,
  shares: 64,
} as const;

/** By the number that the `held_by` and `bound_type` events carry. */
export const HOLDERS: HolderKind[] = ["other", "sole", "no-delete", "shared", "smart"];

/** By the number that the `cast` event carries. */
export const POLICIES: Policy[] = [
  "automatic",
  "automatic_reference",
  "take_ownership",
  "copy",
  "move",
  "reference",
  "reference_internal",
  "none",
  "shared_ptr",
  "unique_ptr",
];

/** The library's wrappers, types and functions. All are addresses, and are read without changing a count. */
export interface BoundObjects {
  /** An extension has loaded, and keeps its objects in `table`. */
  attach(table: number): void;
  /** The tables of all extensions so far. The library may have freed some. */
  readonly tables: ReadonlySet<number>;
  forEachWrapper(table: number, visit: (wrapper: number, cppObject: number) => void): void;
  /** The bound types and functions. */
  forEachDefinition(table: number, visit: (object: number) => void): void;
  /** For a bound type, and for a Python subclass of one. */
  isBoundType(type: number): boolean;
  /** For an object that was once named as a bound function. */
  isFunction(object: number): boolean;
  /** For a Python subclass, the bound type that it derives from. */
  boundBase(type: number): BoundType;
  /** Nothing unless `boundBase` has been asked about the type. */
  knownType(type: number): BoundType | undefined;
  /** The library tells how a type's wrappers hold their objects. */
  heldBy?(type: number, holder: number): void;
  holderKindOf?(type: number): HolderKind | undefined;
  stateOf(wrapper: number): number;
  cppObjectOf(wrapper: number): number;
  /** Whether the wrapper holds a `shared_ptr` to its object. */
  sharesObject(wrapper: number): boolean;
  /** Keeps a wrapper from deleting what is not its own, so that the run goes on. */
  disown(wrapper: number): void;
  forEachPatient(nurse: number, visit: (patient: number) => void): void;
  /** How many references a patient gains when its nurse is not a wrapper. */
  readonly referencesFromForeignNurse: number;
  /** The memory of each lambda's captures that may own something. */
  forEachCapture(callable: number, visit: (start: number, end: number) => void): void;
  /** The default arguments that the collector is not shown. */
  forEachDefault?(callable: number, visit: (value: number) => void): void;
}

/** What the probe's events about a call mean. */
export interface BoundCalls {
  policyOf(number: number, wrapper: number): Policy;
  /** Nothing for a function with one overload. `index` counts from 1. `textOf` reads a Python string. */
  overloadOf(
    callable: number,
    overload: number,
    textOf: (str: number) => string,
  ): { index: number; signature: string } | undefined;
}

/** What the library takes for granted of a binding, and does not check. A call that meets such a fault goes wrong. */
export interface Requirements {
  needsBaseAtStart: boolean;
  /** Whether a smart pointer cannot be returned to a class with this holder. `isKept` says that C++ keeps the pointer. */
  refusesResult?(holder: HolderKind, isShared: boolean, isKept: boolean): boolean;
}

export interface BindingLibrary {
  identity: Library;
  objects: BoundObjects;
  calls: BoundCalls;
  cpp: CppNames;
  requirements: Requirements;
}
