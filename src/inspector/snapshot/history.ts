/** What was recorded of an object as the program ran. */

import type { Address } from "./address.ts";
import type { BoundFunction } from "./definitions.ts";
import type { Library, Policy } from "./libraries.ts";
import type { CallSite, Place } from "./place.ts";

/** A bound call that an object was an argument of, and that could have kept a pointer to the object. */
export interface ArgumentUse {
  function: BoundFunction;
  place: Place | undefined;
  /** As `keep_alive` counts: 0 is the result. */
  index: number;
  /** The bound type at each index, where there is one. */
  types: (string | undefined)[];
  /** The call was seen to write the pointer to memory. */
  stored: boolean;
  /** The function has returned a list or a tuple of wrappers. */
  returnsWrappers: boolean;
}

/** A Python object that has died. */
export interface Death {
  object: Address;
  label: string;
  uses: ArgumentUse[];
}

/** How a wrapper came to point at a C++ object outside itself. */
export interface WrapperOrigin extends CallSite {
  /** The wrapper's type, as `module.Type`. */
  type: string;
  library: Library;
  policy: Policy;
  /** The call that offered ownership, which the wrapper did not take. */
  offered: CallSite | undefined;
}

/** Memory that is gone. */
export interface Freed {
  start: Address;
  how: "deleted" | "reallocated" | "removed" | "returned" | "resized";
  place: Place | undefined;
  /** The bound function that was running. */
  during: string | undefined;
  /** The Python object that the memory was, or that took the memory along. */
  death: Death | undefined;
  /** Set if a wrapper that had taken ownership deleted the memory. */
  adoption: WrapperOrigin | undefined;
}

export interface ObjectHistory {
  /** The calls that left a Python object's count higher than they found it. */
  raisedBy?: readonly CallSite[];
  /** Of a wrapper that does not own its object, and of a C++ object that has outlived its wrapper. */
  origin?: WrapperOrigin;
  /** The test in which the object first crossed between the languages, as an index into `Snapshot.tests`. */
  firstTest?: number;
  /** The test in which the object was first passed to a method of each other object. */
  passedTo?: ReadonlyMap<Address, number>;
}
