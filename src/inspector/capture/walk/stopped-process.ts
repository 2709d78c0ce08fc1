/** All that the walk over memory needs of a platform. Nothing here runs the program's code or changes a count. */

import type { Address } from "../../snapshot/address.ts";
import type { Freed, ObjectHistory, WrapperOrigin } from "../../snapshot/history.ts";
import type { Library } from "../../snapshot/libraries.ts";
import type { Description } from "../../snapshot/object-graph.ts";
import type { CallSite } from "../../snapshot/place.ts";
import type { CppNames } from "../debug-info/cpp-names.ts";
import type { Container, CppType, CppVariable } from "../debug-info/cpp-type.ts";
import type { ProcessMemory } from "../process-memory.ts";

export interface DequeRun {
  block: Address;
  first: Address;
  count: number;
}

/** Where a standard library keeps its pointers. Offsets count words of a pointer's size. */
export interface StandardLayouts {
  /** For the dynamic type of a heap block. */
  isControlBlock(name: string): boolean;
  controlBlock: {
    deleter: number;
    hasOwners(memory: ProcessMemory, block: Address): boolean;
    hasWeakOwners(memory: ProcessMemory, block: Address): boolean;
  };
  /** Whether a `unique_ptr` keeps a deleter that has members before its pointer. */
  hasDeleterFirst: boolean;
  /** What a `std::function` holds. `dynamicName` gives the type of an object with virtual functions. */
  callableOf(
    process: CppProcess,
    address: Address,
    dynamicName: (object: Address) => string,
  ): { start: Address; size: number; typeName: string } | undefined;
  stringWords: number;
  /** The heap bytes of a `std::string`, which are none for a short one. */
  stringBytes(memory: ProcessMemory, address: Address): number;
  /** By a string stream's template, where it has the start of its text. The end follows. */
  putAreas: Record<string, number>;
  vector: { begin: number; end: number };
  /** The blocks of a deque in turn, each with the elements that it has. The caller stops at one that is no block. */
  dequeRuns(memory: ProcessMemory, address: Address, elementSize: number): Iterable<DequeRun>;
  /** With `hasTrailer`, a node may have more after its element. */
  nodes: Record<
    Exclude<Container, "vector" | "deque">,
    { first: number; links: number[]; header: number; hasTrailer?: boolean }
  >;
  /** For a word of no known type that points at a block: the part in use, if the word begins a vector or a string. */
  usedBytes?(memory: ProcessMemory, slot: Address, blockSize: number): number | undefined;
}

/** The heap blocks of the instrumented code. */
export interface Blocks {
  /** Nothing unless a live block starts at the address. */
  sizeOf(start: Address): number | undefined;
  /** The bytes from an address to the end of the live block that starts at most `reach` bytes before it. */
  sizeFrom(address: Address, reach: number): number | undefined;
  /** `isPythonObject` tells a dead Python object from the memory that one took along. */
  freedAround(address: Address): { freed: Freed; isPythonObject: boolean } | undefined;
}

/** What a walk over C++ objects reads. */
export interface CppProcess {
  memory: ProcessMemory;
  standardLibrary: StandardLayouts;
  bindingTypes: CppNames;
  blocks: Blocks;
  /** By its demangled name, and by its size where that is known. */
  findType(name: string, size?: number): CppType | undefined;
}

/** How a reference that the collector sees belongs to its source, if it is more than an attribute. */
export type ReferenceRole = "own-dictionary" | "globals" | "builtins";

/** Words of an object that the collector ignores. `name` is set where each word is null or a reference. */
export interface UncollectedSlots {
  start: Address;
  size: number;
  name?: string;
}

export interface PythonObjects {
  /** Whether a word, which may be anything, is the address of a live object. */
  isObject(address: Address): boolean;
  isImmortal(object: Address): boolean;
  isDictionary(object: Address): boolean;
  referenceCount(object: Address): number;
  typeOf(object: Address): Address;
  describe(object: Address): { kind: "wrapper" | "python"; label: string; about: Description };
  /** The globals of `__main__`. */
  namespace: Address | undefined;
  /** The user's globals, and the locals of the user's running functions. */
  forEachVariable(visit: (label: string, value: Address, isLocal: boolean) => void): void;
  /** What the collector sees, without immortal objects. Gives how many references were looked at. */
  forEachReference(
    object: Address,
    visit: (target: Address, name: string | undefined, role?: ReferenceRole) => void,
  ): number;
  /** For an array or a capsule. */
  uncollectedSlotsOf(object: Address, label: string): UncollectedSlots[];
  /** Whether an extension's module has more references than the collector saw when Python last paused. */
  hasUnseenReferences(module: Address): boolean;
  /** After the exit, the objects that are left. */
  survivors(): Address[];
}

export interface CppClass {
  cppName: string;
  size: number;
}

/** The C++ object of a wrapper. */
export interface WrappedObject {
  address: Address;
  boundClass: CppClass;
  relation: "owns" | "shares" | "borrows";
  /** The object may be of a class derived from the bound one, such as a trampoline. */
  mayBeDerived: boolean;
  freed: Freed | undefined;
}

/** The objects that the binding libraries have made. */
export interface BindingObjects {
  /** Whether a block is a table of a library's, which lists every wrapper. */
  isRegistry(address: Address): boolean;
  /** A wrapper has no object before its constructor has run, or after C++ has taken and deleted the object. */
  forEachWrapper(visit: (wrapper: Address, object: WrappedObject | undefined) => void): void;
  /** The bound types and functions. */
  forEachDefinition(visit: (object: Address) => void): void;
  /** What `keep_alive` has tied to an object, with the references that each tie holds. */
  forEachPatient(nurse: Address, visit: (patient: Address, references: number) => void): void;
  /** The memory of a bound function's captures that may own something. */
  forEachCapture(callable: Address, visit: (start: Address, size: number) => void): void;
  /** The default arguments that the collector is not shown. */
  forEachDefault(callable: Address, visit: (value: Address) => void): void;
  /** Whether a wrapper's class lasts as long as its module does, with no library to report that it outlives that. */
  hasLastingClass(wrapper: Address): boolean;
}

/** What was recorded as the program ran. A capture that recorded nothing gives empty answers. */
export interface RecordedHistory {
  of(object: Address): ObjectHistory | undefined;
  originOf(wrapper: Address): WrapperOrigin | undefined;
  keepAliveSite(nurse: Address, patient: Address): CallSite | undefined;
  /** The wrappers that point into a range. */
  wrappersOf(start: Address, size: number): { wrapper: Address; object: Address }[];
  /** The C++ objects that have outlived their wrappers, each with the block that it is in. */
  outliving(): { block: Address; object: Address; boundClass: CppClass; origin: WrapperOrigin }[];
}

/** A word outside the objects that a survey walks, which points at a Python object. */
export interface StrayPointer {
  slot: Address;
  /** The variable that leads to the word. */
  variable: { address: Address; label: string; about: Description };
}

export interface StoppedProcess extends CppProcess {
  /** For a capture that has no debug information about some of the program's variables. */
  strayPointersTo?(object: Address): StrayPointer[];
  python: PythonObjects;
  bindings: BindingObjects;
  history: RecordedHistory;
  statics: (CppVariable & { library: Library | undefined })[];
}
