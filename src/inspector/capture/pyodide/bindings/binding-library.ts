/** All that the inspector needs of a binding library. Nothing outside a library's own folder knows more of it. */

import type { Finding } from "../../../report/inspection.ts";
import type { CppNames } from "../../debug-info/cpp-names.ts";
import type { TrailStep } from "../../walk/cpp-walk.ts";
import type { Role } from "./bound-function.ts";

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
  | "unique_ptr"
  | "constructor";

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
  /** An extension has loaded, and keeps its objects in this table. */
  attach(table: number): void;
  /** The tables of all extensions so far. The library may have freed one. */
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
  /** Nothing unless `boundBase` has been asked about it. */
  knownType(type: number): BoundType | undefined;
  /** The library tells how a type's wrappers hold their objects. */
  heldBy?(type: number, holder: number): void;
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

export type Advice = Pick<Finding, "fix" | "code">;

/** The ways from a bound C++ type to the Python objects that it holds. */
export interface HeldObjects {
  cppType: string;
  pythonType: string;
  /** The address of that. */
  type: number;
  ways: TrailStep[][];
  /** Each is a reference for certain, and the wrapper is its object's only owner. */
  areCertain: boolean;
}

/** Each fix in the library's own terms. A name is a bound function's, unless it says otherwise. */
export interface Fixes {
  /** Code that shows these to the collector, with a remark on it if it needs one. */
  showToCollector(held: HeldObjects): { code: string; remark?: string };
  /** Whether that code can find the Python callable inside a `std::function` that the library made. */
  seesIntoFunctions(): boolean;
  /** For a callable that it cannot find. `type` has to keep it some other way. */
  keepCallable(type: string): string;
  keepAliveCycle: string;
  /** For a lambda that captures a class or a module, and for one that captures anything else. */
  capture: { lasting: string; other: string };
  defaultArgument: string;
  classAttribute: string;
  /** There is code only for a variable that can be assigned from elsewhere. */
  heldByStatic(variable: string, isAssignable: boolean): Advice;
  /** For an intrusive pointer that kept its reference at the exit. */
  countAtExit: string;
  /** The same for a `std::shared_ptr`, in a release where that is the library's own fault. */
  sharedAtExit?(): string | undefined;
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
  keepAlive(call: { name: string; role: Role; nurse: number; patient: number }, label: string): Advice;
  keepAliveSomewhere(label: string): string;
  /** For an object that counts its own references, and that Python was given although it is not on the heap. */
  returnCounted(name: string, cppType: string): string;
  /** For a Python subclass that died before its C++ object. `tie` is the `keep_alive` that would do, if one is known. */
  keepPythonHalf(cppType: string, tie: Advice | undefined): Advice;
  arrayOverLocal(name: string): string;
  /** `owner` counts as `keep_alive` does. */
  arrayOutlivesArgument(name: string, owner: number, isMemoryview: boolean): Advice;
  /** What keeps a buffer from being resized. */
  openBuffer: string;

  /** For a write to the copy that a result is, of a container or of a bound object or array. */
  shareContainer(cppType: string): string;
  shareObject(name: string): string;
  /** The same for the argument of a Python function. */
  lendContainer(callback: string): string;
  lendObject(callback: string): string;
  /** And for an argument that C++ changes. */
  returnArgument(name: string, cppType: string): string;
  refuseConversion(name: string): string;
}

/** What a parameter takes from Python. */
export type ValueKind = "bool" | "integer" | "float" | "text" | "vector" | "anything" | "other";

/** How Clang spells the library's types, and how its users do. */
export interface Spelling {
  namespace: string;
  alias: string;
  /** The template that takes an array and may convert it. */
  array: string;
}

/** What the library takes for granted, and does not check. */
export interface BindingRules {
  needsBaseAtStart: boolean;
  /** Whether a parameter of one kind takes, with no conversion, every value of another kind. */
  alsoTakes(kind: ValueKind, other: ValueKind, otherType: string): boolean;
  /** For a result that is a smart pointer to a class with this holder, if it is the wrong one. */
  holderFault?(
    holder: number,
    isShared: boolean,
    isKept: boolean,
    cppType: string,
  ): { holder: string; fix: string } | undefined;
}

export interface BindingLibrary {
  name: string;
  /**
   * Whether it frees its types, functions and tables at the exit, and reports what is left. One that does not
   * leaves them behind by design, and its users do the same with statics that are never destroyed.
   */
  cleansUp: boolean;
  objects: BoundObjects;
  calls: BoundCalls;
  cpp: CppNames;
  fixes: Fixes;
  rules: BindingRules;
}
