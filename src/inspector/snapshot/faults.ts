/** What the checks that act during a run have seen. A fault says what happened, and neither why nor what to do. */

import type { Address } from "./address.ts";
import type { BoundFunction } from "./definitions.ts";
import type { ArgumentUse, Death, Freed, WrapperOrigin } from "./history.ts";
import type { HolderKind, Library } from "./libraries.ts";
import type { CallSite, Frames, Place } from "./place.ts";

/** What was running when a fault happened. */
export interface Circumstances {
  /** The innermost bound call. */
  function: BoundFunction | undefined;
  /** The label of the wrapper whose destructor was running. */
  destructorOf: string | undefined;
  /** That function's library, or else the first that the program used. */
  library: Library;
  /** The user's line of Python. */
  place: Place | undefined;
  test: string | undefined;
}

export type Allocator = "malloc" | "new" | "new[]";

export interface Allocation {
  place: Place | undefined;
  frames: Frames | undefined;
}

/** What points at a block: a wrapper of the bound class `of`, a member of such a wrapper, or a variable. */
export type BlockKeeper = { of: string; member?: string } | { variable: string };

/** The object that a memory error is about. */
export type Subject = {
  size: number;
  allocation?: Allocation;
  declared?: Place;
  /** Set where the error is known to be about a member of a bound class's object. */
  member?: { name: string; of: string };
} & (
  | { kind: "block" | "vector"; allocator: Allocator; keeper: BlockKeeper | undefined }
  | {
      kind: "local";
      /** Nothing for a temporary, and for an array of variable length. */
      variable: { name: string; line: number | undefined } | undefined;
      hasVariableLength?: boolean;
      /** Why the local is gone, if it is. */
      ended?: "returned" | "scope";
    }
  /** A constant has no variable. */
  | { kind: "global"; variable: { name: string; isInFunction: boolean } | undefined }
  | { kind: "buffer"; pythonType: string; wasGiven: boolean }
  | { kind: "instance"; of: string }
);

export interface IntegerType {
  name: string;
  /** Without its aliases. */
  canonical: string;
  bits: number;
}

export type Operator = "+" | "-" | "*" | "/" | "shift";

export type MemoryFault =
  /** `offset` is from the start of the subject. */
  | { type: "stray-access"; subject: Subject; offset: number; size: number; isWrite: boolean }
  /** `container` is a class of the standard library's, or else the type of a plain array. */
  | { type: "bad-index"; container: string; isPlainArray: boolean; index: number; length: number }
  | {
      type: "double-free";
      block: { allocator: Allocator; size: number; allocation: Allocation } | undefined;
      first: Freed & { frames: Frames | undefined };
    }
  /** `size` is what a sized `delete` was told. */
  | { type: "wrong-deallocator"; subject: Subject; allocator: Allocator; freedAs: Allocator; size: number }
  /** `offset` is set for an address inside a block. */
  | { type: "free-of-no-block"; subject: Subject | undefined; offset: number | undefined; freedAs: Allocator }
  | { type: "never-written"; subject: Subject | undefined; offset: number; wasGivenToPython: boolean }
  /** A negation has no `left`. */
  | { type: "arithmetic"; left: bigint | undefined; operator: Operator; right: bigint; of: IntegerType }
  | { type: "bad-downcast"; actual: string; target: string; subject: Subject | undefined }
  | { type: "missing-return" };

/** Who owns the memory that a wrapper has wrongly taken. */
export type RightfulOwner =
  | { kind: "wrapper"; type: string }
  | { kind: "local" }
  | { kind: "static"; name: string }
  | { kind: "member"; of: string; member: string | undefined }
  | { kind: "block" };

/** The snapshot of each of these has the objects as they were at that moment. */
export type DanglingFault =
  | {
      type: "stale-wrapper-used";
      wrapper: Address;
      origin: WrapperOrigin;
      freed: Freed;
      /** Which argument of the origin's call took the memory along as it died, from 1. It is 0 if none did. */
      deadArgument: number;
      /** The origin's function has returned a list or a tuple of wrappers. */
      returnsWrappers: boolean;
    }
  /** An access began outside freed memory and ran into it. */
  | { type: "overrun"; freed: Freed; size: number }
  /** `suspects` are the running call's arguments, or the object that is being destroyed. */
  | { type: "freed-memory-used"; freed: Freed; isDelete: boolean; suspects: Address[]; frames: Frames }
  | {
      type: "deleted-under-wrapper";
      wrapper: Address;
      boundType: string;
      library: Library;
      origin: WrapperOrigin | undefined;
      uses: ArgumentUse[];
    }
  | {
      type: "wrong-adoption";
      wrapper: Address;
      origin: WrapperOrigin;
      owner: RightfulOwner;
      /** The C++ type, if it counts its own references. */
      countedType: string | undefined;
    }
  /** A `unique_ptr` was returned to an object that its wrapper owns, and the library aborted. */
  | { type: "owned-object-returned"; wrapper: Address; boundType: string; library: Library; giver: CallSite }
  /** The origin's `offered` came to nothing: the library aborted, or nobody ever deleted the object. */
  | { type: "offer-dropped"; wrapper: Address; origin: WrapperOrigin }
  | {
      /** A C++ object was used after its Python half, an instance of a subclass, had died. */
      type: "orphan-used";
      object: Address;
      cppType: string;
      origin: WrapperOrigin;
      death: Death;
      diedAt: Place | undefined;
      /** The override that was called. With none, the object was given back to Python. */
      override: string | undefined;
    }
  | {
      type: "stale-array";
      /** Where the array came from. */
      source: Pick<BoundFunction, "name" | "holder" | "library">;
      obtained: Place | undefined;
      freed: Freed;
      /** As for `stale-wrapper-used`. */
      deadArgument: number;
      isMemoryview: boolean;
      /** The memory was gone before Python got the array. */
      wasStaleAtOnce: boolean;
    };

/** A parameter goes by its name, or else by its number as Python counts the arguments. */
export type ParameterName = string | number;

export type BindingFault =
  | {
      type: "lost-write-to-result";
      function: BoundFunction;
      cppType: string;
      /** The label of the container or array that Python got. Nothing for the copy of a bound object. */
      copy: string | undefined;
      changed: Place;
      boundAt: Frames | undefined;
    }
  | {
      type: "lost-write-in-callback";
      callback: string;
      caller: BoundFunction | undefined;
      copy: string;
      isWrapper: boolean;
      changed: Place;
      called: Place | undefined;
      frames: Frames;
    }
  | {
      type: "lost-write-to-argument";
      function: BoundFunction;
      parameter: ParameterName;
      cppType: string;
      /** The label of the bound object that an implicit conversion made. */
      temporary: string | undefined;
      boundAt: Frames | undefined;
    }
  | {
      type: "lost-write-to-array";
      function: BoundFunction;
      parameter: ParameterName;
      differsIn: "dtype" | "order";
      boundAt: Frames | undefined;
    }
  | {
      type: "misplaced-base";
      boundType: string;
      child: string;
      parent: string;
      offset: number | "virtual";
      isFirstBase: boolean;
      library: Library;
      boundAt: Frames | undefined;
      /** The first call that was given an object of the class. */
      called: Place | undefined;
    }
  | {
      type: "holder-mismatch";
      function: BoundFunction;
      resultType: string;
      held: { name: string; cppType: string; holderKind: HolderKind; boundAt: Frames | undefined };
      boundAt: Frames | undefined;
      called: Place | undefined;
    };

export type Fault = (
  | (MemoryFault & { frames: Frames | undefined; boundAt: Frames | undefined })
  | DanglingFault
  | BindingFault
) & {
  /** Faults with one site are the same fault met again, so a capture hands on only the first. */
  site: string;
  during: Circumstances;
};

export type FaultOf<Type extends Fault["type"]> = Extract<Fault, { type: Type }>;

/** A line of Python that adds to a fault which has been handed on already. */
export interface Sequel {
  site: string;
  role: "freed" | "used";
  place: Place;
}
