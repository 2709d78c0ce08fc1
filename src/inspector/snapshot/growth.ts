/** What a run left of memory that grows. Time is counted in bound calls, from the start of the run. */

import type { Address } from "./address.ts";
import type { BoundFunction } from "./definitions.ts";
import type { WrapperOrigin } from "./history.ts";
import type { HolderKind, Library } from "./libraries.ts";
import type { StaticVariable } from "./object-graph.ts";
import type { Place } from "./place.ts";
import type { Member, TrailStep } from "./trail.ts";

/** Bytes over time, in the order of time. */
export type Curve = [time: number, bytes: number][];

/** The records of one function share one of these. */
export interface CalledFunction extends BoundFunction {
  /** In the whole run. */
  calls: number;
  boundAt: Place | undefined;
  /** The function is a constructor, or has given Python a new wrapper. */
  makesWrappers: boolean;
}

/** Where C++ was running. */
export interface CodeSite {
  /** The innermost line of the user's, and the C++ function that it is in. */
  place: Place | undefined;
  function: string | undefined;
  /** The user's line that called that function. */
  caller: Place | undefined;
  /** Only the binding library's own code was running. */
  isInLibrary: boolean;
}

export interface LostBlock {
  kind: "block";
  allocator: "malloc" | "new" | "new[]";
  /** Without the blocks that it owns. */
  size: number;
  /** Set if the block was a bound object, whose wrapper has died. */
  origin: (WrapperOrigin & { holderKind: HolderKind | undefined }) | undefined;
  /** The Python object that still pointed at the block as it died, through a member if that is known. */
  lastHolder: { label: string; isCapsule: boolean; member: Member | undefined } | undefined;
  /** An array over the block was given to Python. */
  wasArray: boolean;
  /** Shared pointers that lead back to the block keep it. */
  isInSharedCycle: boolean;
}

export interface LostObject {
  kind: "object";
  label: string;
  /** False if the object existed before the call that answers for it. */
  isNew: boolean;
  references: number;
}

/** A C++ block or a Python object that nothing points at after the exit, with all that only it leads to. */
export interface Loss {
  what: LostBlock | LostObject;
  bytes: number;
  /** The share of `bytes` that `Growth.liveBytes` counts. */
  blockBytes: number;
  /** The parts that the object graph may have too. A lost Python object is the first of its own. */
  parts: Address[];
  /** The losses of one call have the same time. */
  time: number;
  /** Nothing outside a bound call. */
  function: CalledFunction | undefined;
  place: Place | undefined;
  test: string | undefined;
  /** Only some allocations have their stack noted. */
  site: CodeSite | undefined;
  hasThrown: boolean;
  /** The call was in the first run of a test that then ran again. */
  isWarmUp: boolean;
}

/** One measurement of a store. */
export interface Reading {
  time: number;
  bytes: number;
  blockBytes: number;
  /** The length of the outermost container. */
  entries: number;
  /** How often each of the store's users had been called. */
  calls: number[];
  /** The live wrappers that the store does not hold, if they were counted. */
  otherWrappers: number | undefined;
  /** For a `keep_alive` list: how many pointers the nurse's C++ object has. */
  pointers: number;
}

export interface StoreUser {
  /** Nothing for code outside a bound call, such as a destructor. */
  function: CalledFunction | undefined;
  place: Place | undefined;
  /** The function changed the container, or allocated some of what is in it. */
  fills: boolean;
  /** Where the function first touched the container. */
  site: CodeSite | undefined;
}

/** A container, a string, a pointer or a `keep_alive` list that was seen to grow. */
export interface Store {
  /** A bound type as `module.Type`, or a variable. */
  holder: string | StaticVariable;
  library: Library | undefined;
  /** The members that lead to the store. One unknown step stands for all those of an object with no layout. */
  way: TrailStep[];
  /** The C++ template, such as `std::map`, or `keep_alive`. */
  container: string;
  /** Since the store last shrank. */
  readings: Reading[];
  /** A repeated test, with a reading after each of its runs, in each of which the store grew. */
  repeated: { test: string; readings: Reading[] } | undefined;
  users: StoreUser[];
  /** False if some uses of the store could not be seen. */
  wasWatched: boolean;
  /** No use could be seen, so `users` has the functions that were called and could reach the store. */
  areUsersGuessed?: boolean;
  /** Later calls read or replaced an old entry. */
  isReread: boolean;
  /** Where its newer blocks were allocated, the largest first. */
  sites: CodeSite[];
}

export const KEEP_ALIVE = "keep_alive";

export interface Growth {
  losses: Loss[];
  stores: Store[];
  /** The extensions' own C++ blocks. */
  liveBytes: Curve;
}
