/** All that the inspector needs of a binding library. Nothing outside a library's own folder knows more of it. */

import type { ModuleDeclaration } from "../../project/find-modules.ts";
import type { CppNames } from "../debug-info/cpp-names.ts";
import type { TrailStep } from "../heap/cpp-walk.ts";
import type { Finding } from "../report/inspection.ts";

export interface BoundType {
  address: number;
  /** With the module: `module.Type`. */
  name: string;
  cppName: string;
  size: number;
}

/** The bits of a wrapper's state. */
export const STATE = { ready: 1, relinquished: 2, embeds: 4, deletes: 8, counts: 16, pooled: 32 } as const;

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
  | "unique_ptr";

/** The library's wrappers, types and functions. All are addresses, and are read without changing a count. */
export interface BoundObjects {
  /** An extension has loaded, and keeps its objects in this table. */
  attach(table: number): void;
  /** The tables of all extensions so far. The library may have freed one. */
  readonly tables: ReadonlySet<number>;
  forEachWrapper(table: number, visit: (wrapper: number, cppObject: number) => void): void;
  /** The bound types and functions. */
  forEachDefinition(table: number, visit: (object: number) => void): void;
  isMetaclass(type: number): boolean;
  isFunctionType(name: string): boolean;
  /** For a Python subclass, the bound type that it derives from. */
  boundBase(type: number): BoundType;
  /** Nothing unless `boundBase` has been asked about it. */
  knownType(type: number): BoundType | undefined;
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
}

/** What the probe's events about a call mean. */
export interface BoundCalls {
  policyOf(number: number): Policy;
  /** Whether an attempt's result says that the overload took the arguments. */
  fitted(result: number): boolean;
  /** Nothing for a function with one overload. `index` counts from 1. `textOf` reads a Python string. */
  overloadOf(
    callable: number,
    overload: number,
    textOf: (str: number) => string,
  ): { index: number; signature: string } | undefined;
  /** The name of a call policy. */
  hookName(signature: number): string;
}

export type Advice = Pick<Finding, "fix" | "code">;

/** The ways from a bound C++ type to the Python objects that it holds. */
export interface HeldObjects {
  cppType: string;
  pythonType: string;
  ways: TrailStep[][];
  /** Each is a reference for certain, and the wrapper is its object's only owner. */
  areCertain: boolean;
}

/** Each fix in the library's own terms. A name is a bound function's, unless it says otherwise. */
export interface Cures {
  /** Code that shows these to the collector, with a remark on it if it needs one. */
  showToCollector(held: HeldObjects): { code: string; remark?: string };
  keepAliveCycle: string;
  /** For a lambda that captures a class or a module, and for one that captures anything else. */
  capture: { lasting: string; other: string };
  defaultArgument: string;
  classAttribute: string;
  /** Code that empties a variable before Python exits. */
  releaseStatic(variable: string): string;
  neverDeleted(name: string): string;
  raisedCount: string;

  returnedLocal(name: string): Advice;
  /** `owner` counts as `keep_alive` does. */
  resultOutlivesArgument(name: string, owner: number): Advice;
  elementsOutliveArgument(name: string, owner: number): Advice;
  resultOutlivesSelf(name: string): Advice;
  returnCopy(name: string): Advice;
  tookOwnership(name: string, instead: Policy): Advice;
  deletedPythonsObject(name: string): string;
  returnedPythonsObject(name: string): string;
  droppedOwnership(giver: string, lender: string): Advice;
  /** `label` is the object that died. */
  keepAlive(call: { name: string; isSetter: boolean; nurse: number; patient: number }, label: string): Advice;
  keepAliveSomewhere(label: string): string;
}

export interface BindingLibrary {
  objects: BoundObjects;
  calls: BoundCalls;
  cpp: CppNames;
  cures: Cures;
  /** What is not looked at in these modules, which another library binds. */
  noteOnOthers(modules: ModuleDeclaration[]): string | undefined;
}
