/** What the threads of a native process were doing at a fault, and what they held at the exit. */

import type { Address } from "./address.ts";
import type { BoundFunction } from "./definitions.ts";
import type { Library } from "./libraries.ts";
import type { Place } from "./place.ts";

/** A `guard` is that of a function-local static, and `once` is the flag of `std::call_once`. */
export type LockKind = "mutex" | "rwlock" | "guard" | "once";

/** A thread is `parked` if Python has ended and will never give it the GIL. `signal` is any other wait in C++. */
export type WaitKind = LockKind | "gil" | "parked" | "join" | "condition" | "future" | "signal";

export interface ThreadFrame extends Partial<Place> {
  language: "C++" | "Python";
  function: string;
  /** False for the Python code of installed packages and of the standard library. */
  isUsers: boolean;
}

export interface BoundCall {
  function: BoundFunction;
  place: Place | undefined;
}

export interface ThreadState {
  id: number;
  isMain: boolean;
  /** False for a thread that C or C++ has started. */
  isPythons: boolean;
  hasGil: boolean;
  /** The innermost bound call, and the bound class whose destructor is running in that call or outside any. */
  call: BoundCall | undefined;
  destructorOf: string | undefined;
  startedBy: BoundCall | undefined;
  test: string | undefined;
  holds: { kind: LockKind; address: Address; place: Place | undefined }[];
  /** `holders` has the IDs of the threads that are known to be in the way. */
  wait: { kind: WaitKind; address: Address; holders: number[] } | undefined;
  /** Innermost first, without the system's and the binding library's own. Nothing if the thread did not answer. */
  frames: ThreadFrame[] | undefined;
  /** The library of the innermost extension on the stack. */
  library: Library | undefined;
  /** Set if the innermost code is Python's own, which an extension has called. It is that function's name, or empty. */
  pythonApi: string | undefined;
}

export type Phase = "running" | "finalising" | "ended";

export type ThreadFault = { phase: Phase } & (
  | { type: "deadlock"; threads: ThreadState[] }
  /** One thread has waited for a lock with the GIL held, and another has taken the GIL while it held that lock. */
  | { type: "order"; lock: LockKind | "join"; withGil: ThreadState; taker: ThreadState }
  /** A thread wants the GIL while Python finalises. There are `others` if the exit is in a destructor. */
  | { type: "late-gil"; thread: ThreadState; others: ThreadState[] }
  | { type: "crash"; thread: ThreadState }
  /** `api` is empty for Python's allocator, and `object` is that function's first argument. */
  | { type: "missing-gil"; thread: ThreadState; api: string; object: Address }
);

/** A thread that was still running as Python exited. */
export interface RunningThread {
  /** Its innermost line of Python, or else the line that started it. */
  place: Place | undefined;
  /** False if all its frames are those of other packages. */
  isUsers: boolean;
  /** Set if C++ has started the thread. */
  startedBy: BoundFunction | undefined;
  /** What its frames point at. Some of the pointers are stale. */
  objects: Address[];
}
