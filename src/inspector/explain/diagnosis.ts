/** What `explain` gives: the cause of each finding and the parts that its wording needs, with no sentence yet. */

import type { BoundFunction, BoundType, FunctionRole } from "../snapshot/definitions.ts";
import type {
  Circumstances,
  FaultOf,
  IntegerType,
  MemoryFault,
  RightfulOwner,
  Subject,
} from "../snapshot/faults.ts";
import type { Curve, LostBlock, Store } from "../snapshot/growth.ts";
import type { Freed, WrapperOrigin } from "../snapshot/history.ts";
import type { Binary, Library } from "../snapshot/libraries.ts";
import type { Lack } from "../snapshot/limits.ts";
import type { ObjectEdge, ObjectGraph, ObjectNode, StaticVariable } from "../snapshot/object-graph.ts";
import type { Tag } from "../snapshot/registries.ts";
import type { RunningThread, ThreadState, WaitKind } from "../snapshot/threads.ts";
import type { Member, TrailStep } from "../snapshot/trail.ts";
import type { FindingPlace, FindingStack } from "./causes.ts";

/** The ways from a bound C++ type to the Python objects that it holds. */
export interface HeldObjects {
  bound: BoundType;
  cppType: string;
  library: Library;
  ways: TrailStep[][];
  /** Each way ends at a reference for certain, and the wrapper is its object's only owner. */
  areCertain: boolean;
}

/** A `holder` is `module.Type` for a bound object, or a C++ variable's name. Any other name is an object's label. */
export type LeakCause =
  | {
      cause: "member-cycle";
      holder: string;
      member: string;
      /** The collector sees the cycle, and lacks only the means to break it. */
      isTraversed: boolean;
      /** Set if the member is a base class's. */
      inherited: Member | undefined;
      hasKeepAlive: boolean;
      /** Each bound type that hides a part of the cycle. */
      owners: HeldObjects[];
    }
  | { cause: "sealed-cycle"; holder: string; through: "array" | "capsule" | "function"; member: string }
  | { cause: "keep-alive-cycle"; holder: string; functions: string[] }
  | {
      cause: "capture";
      holder: string;
      function: string;
      captured: string;
      /** A class or a module outlives its functions, so a handle to one is safe. */
      outlivesFunction: boolean;
      isOwnModule: boolean;
    }
  | { cause: "default-argument"; holder: string; function: string; instance: string }
  | { cause: "class-attribute"; holder: string; attribute: string; class: string }
  /** `others` counts the further variables with no names, in the same file, that hold objects too. */
  | { cause: "static"; holder: string; variable: StaticVariable; held: string; others: number }
  | { cause: "shared-cycle"; holder: string; members: string[] }
  | { cause: "never-deleted"; holder: string; isOnlyBorrowed: boolean; lender: string | undefined }
  | { cause: "undropped"; holder: string; member: string; held: string; pointer: "intrusive" | "shared" }
  | {
      cause: "no-holder";
      object: string;
      /** How many objects have a count that is too high. It is 0 where no count explains the leak either. */
      raised: number;
      raiser: string | undefined;
    }
  | {
      cause: "freed-too-late";
      holder: string;
      last: string;
      /** The types whose instances hide their class, and those that hide a member. */
      hideClass: string[];
      hideMember: string[];
      hasDefaultArgument: boolean;
      hasKeepAlive: boolean;
    };

/** A `keep_alive` that would have kept an object alive. Arguments count as they do there, with 0 for the result. */
export type Tie =
  | { remedy: "keep-alive"; function: string; role: FunctionRole; nurse: number; patient: number }
  /** The result is a list, so each of its elements has to be the nurse. */
  | { remedy: "elements-keep-alive"; function: string; patient: number };

export type StaleWrapperRemedy =
  | { remedy: "return-by-value" | "return-copy" }
  | { remedy: "result-keeps-argument" | "elements-keep-argument"; argument: number }
  /** With `isIndirect`, the object that died was not `self`, but something that `self` came from. */
  | { remedy: "result-keeps-self"; isIndirect: boolean };

export type StaleArrayRemedy =
  | { remedy: "array-keeps-argument"; argument: number }
  | { remedy: "array-keeps-owner"; owner: string }
  | { remedy: "move-to-heap" | "take-anew" };

/** The C++ pointer that was followed. */
export interface StalePointer {
  /** Nothing if no object or variable was seen to have the pointer. */
  holder: string | undefined;
  variable: StaticVariable | undefined;
  member: string;
}

export type DanglingCause =
  | { cause: "stale-wrapper"; origin: WrapperOrigin; freed: Freed; fix: StaleWrapperRemedy }
  | { cause: "overrun"; freed: Freed; size: number }
  | { cause: "use-after-free"; pointer: StalePointer; freed: Freed; isDelete: boolean }
  | {
      cause: "missing-keep-alive";
      pointer: StalePointer;
      freed: Freed;
      dead: string;
      fix: Tie | { remedy: "keep-the-array" | "static-needs-owner" | "tie-somewhere" };
    }
  | { cause: "wrong-ownership"; how: "also-owned-by-cpp"; origin: WrapperOrigin; showsOwner: boolean }
  | {
      cause: "wrong-ownership";
      how: "deleted-by-cpp" | "returned-as-unique";
      boundType: string;
      function?: string;
    }
  | {
      cause: "wrong-ownership";
      how: "adopted";
      origin: WrapperOrigin;
      owner: RightfulOwner;
      fix:
        | { remedy: "policy"; policy: "copy" | "reference" | "reference_internal" }
        | { remedy: "counted"; cppType: string };
    }
  | { cause: "dropped-ownership"; origin: WrapperOrigin }
  | {
      cause: "lost-subclass";
      fault: FaultOf<"orphan-used">;
      holder: string | undefined;
      tie: Tie | undefined;
    }
  | { cause: "stale-view"; fault: FaultOf<"stale-array">; fix: StaleArrayRemedy };

type Seen<Type extends MemoryFault["type"]> = Omit<Extract<MemoryFault, { type: Type }>, "type">;

export type MemoryCause =
  | ({ cause: "ended-local" } & Seen<"stray-access">)
  /** With `from-elsewhere`, the access began in other memory and only reached the subject. */
  | ({ cause: "out-of-bounds"; side: "before" | "past" | "from-elsewhere" } & Seen<"stray-access">)
  | ({ cause: "bad-index" } & Seen<"bad-index">)
  | ({ cause: "double-free" } & Seen<"double-free">)
  | ({ cause: "mismatched-free"; how: "wrong-deallocator" | "wrong-type" } & Seen<"wrong-deallocator">)
  | ({ cause: "mismatched-free"; how: "no-block" } & Seen<"free-of-no-block">)
  | ({ cause: "never-written" } & Seen<"never-written">)
  | ({ cause: "overflow" | "division-by-zero"; isOnlyOn32Bits: boolean } & Seen<"arithmetic">)
  | {
      cause: "bad-shift";
      value: bigint;
      by: bigint;
      of: IntegerType;
      why: "negative-count" | "too-far" | "negative-value" | "does-not-fit";
      isOnlyOn32Bits: boolean;
    }
  | { cause: "bad-downcast"; actual: string; target: string; subject: Subject | undefined }
  | { cause: "missing-return" };

export type BindingCause =
  | {
      cause: "lost-write";
      fault: FaultOf<`lost-write-${"to-result" | "in-callback" | "to-argument" | "to-array"}`>;
    }
  | { cause: "misplaced-base"; fault: FaultOf<"misplaced-base"> }
  | { cause: "holder-mismatch"; fault: FaultOf<"holder-mismatch"> }
  | {
      cause: "hidden-overload";
      function: BoundFunction;
      /** The parameters' types, without `self`. */
      earlier: string[];
      later: string[];
      isReachedByKeyword: boolean;
      /** Each overload takes all that the other does, so no order helps. */
      areAlike: boolean;
    }
  | { cause: "raw-name"; first: string; functions: string[]; classes: { name: string; cppName: string }[] };

type Allocator = LostBlock["allocator"];

/** Why nobody frees memory that nothing points at. */
export type LossCause =
  | { cause: "only-borrowed"; origin: WrapperOrigin }
  /** The wrapper had the object in a holder or a smart pointer, which did not delete it. */
  | { cause: "idle-deleter"; origin: WrapperOrigin; isClassHolder: boolean }
  | { cause: "idle-capsule" | "ownerless-array" | "lost-on-throw" | "lost-block"; allocator: Allocator }
  | { cause: "undeleted-member"; allocator: Allocator; owner: string; member: Member }
  | { cause: "lost-cycle" }
  | { cause: "lost-object"; label: string; isNew: boolean; objects: number }
  | { cause: "lost-in-library"; label: string | undefined };

/** Why it is not certain that a store's growth is a fault. */
export type StoreDoubt =
  | { doubt: "read" | "may-be-read"; readers: string[] }
  | { doubt: "collects" | "reread" | "slowing" | "follows-objects" | "unwatched" };

export interface StoreCause {
  cause: "only-fills" | "keep-alive-list";
  store: Pick<Store, "holder" | "way" | "container">;
  /** 0 if the entries themselves grow, and not their number. */
  entriesPerCall: number;
  doubt: StoreDoubt | undefined;
}

/** A class that one module binds and another cannot see. */
export interface Clash {
  className: string;
  cppName: string;
  binder: { module: string; tag: Tag };
  user: { module: string; tag: Tag };
}

/** `threads` has all that are to be shown, with those that have a part in the fault first. */
export type ThreadCause =
  /** `gil-order` is a deadlock that has not happened. `taker` is the thread that needs the GIL. */
  | {
      cause: "waits-with-gil" | "gil-order";
      lock: WaitKind;
      withGil: ThreadState;
      taker: ThreadState;
      threads: ThreadState[];
    }
  /** Each thread of the cycle waits for the next. */
  | { cause: "lock-cycle"; cycle: ThreadState[]; threads: ThreadState[] }
  /** `effect` is what was seen to follow. */
  | { cause: "late-gil"; thread: ThreadState; effect: "aborted" | "hung" | undefined; threads: ThreadState[] }
  | {
      cause: "late-use";
      thread: ThreadState;
      api: string;
      variable: StaticVariable | undefined;
      threads: ThreadState[];
    }
  | { cause: "missing-gil"; thread: ThreadState; api: string; threads: ThreadState[] }
  | { cause: "held-by-thread"; thread: Omit<RunningThread, "objects">; held: string; picture: Picture }
  | ({ cause: "abi-clash" } & Clash);

export interface Amount {
  bytes: number;
  bytesPerCall: number;
  /** The calls that added to the memory, and all the calls of their functions. */
  count: number;
  allCalls: number;
  curve: Curve;
  /** The share of `bytes` that is in the extensions' own blocks. */
  blockBytes: number;
}

export interface GrowthEvidence extends Evidence {
  amount: Amount;
  /** The function that adds the most comes first. Empty for code outside any bound call. */
  functions: BoundFunction[];
  /** The C++ function that allocates. */
  cppFunction: string | undefined;
}

/** The objects to draw. `marked` has those that matter although they are not on the chain. */
export interface Picture {
  graph: ObjectGraph;
  chain: ObjectEdge[];
  marked: ObjectNode[];
}

export interface Evidence {
  /** The library in whose terms the fix is given. */
  library: Library;
  places: FindingPlace[];
  stacks?: FindingStack[];
  /** A local variable whose declaration is to become a place. A frame has its line, and not its file. */
  local?: { name: string; line: number };
  /** pytest's ID of the test to blame. */
  test?: string;
  /** Diagnoses with one identity have one cause, and the first stands for them all. */
  identity?: string;
  /** The site of the fault that was explained. */
  site?: string;
}

export type LeakDiagnosis = { kind: "leak"; picture: Picture } & LeakCause & Evidence;
export type DanglingDiagnosis = {
  kind: "dangling";
  picture: Picture;
  during: Circumstances;
} & DanglingCause &
  Evidence;
export type MemoryDiagnosis = { kind: "memory"; during: Circumstances } & MemoryCause & Evidence;
export type BindingDiagnosis = { kind: "binding" } & BindingCause & Evidence;
export type GrowthDiagnosis = { kind: "growth" } & (LossCause | StoreCause) & GrowthEvidence;
/** With `isDoubtful`, it is only a note. */
export type ThreadDiagnosis = { kind: "threads"; isDoubtful?: boolean } & ThreadCause & Evidence;
export type Diagnosis =
  LeakDiagnosis | DanglingDiagnosis | MemoryDiagnosis | BindingDiagnosis | GrowthDiagnosis | ThreadDiagnosis;

/** Objects that another package keeps past the exit, which is no fault of the binding. */
export interface ForeignLeftover {
  /** The file of the package's function that leads to them. Nothing if NumPy keeps an exported array. */
  file: string | undefined;
  kept: string;
  /** Set if a thread of that package's is still running, and its frames lead to them. */
  isByThread?: boolean;
  chain: ObjectEdge[];
  /** Set where the capture can tell other packages' code apart. */
  outlook?: {
    /** The bound objects of each kind that are kept. */
    counts: { instances: number; classes: number; functions: number };
    /** The compiled code that hides the chain's first reference. */
    binary: Binary | undefined;
    /** With all of these let go as the exit begins, nothing is left. Empty if no such set was found. */
    releases: Release[];
  };
}

/** A way for Python code to let go of what another package keeps. */
export interface Release {
  how: "clear-cache" | "clear" | "remove";
  module: string;
  /** The global, or the cached function's qualified name. */
  name: string;
}

export interface Explanation {
  diagnoses: Diagnosis[];
  leftovers: ForeignLeftover[];
  /** Growth that may be what the program intends. */
  doubts: GrowthDiagnosis[];
  /** The live bytes that no diagnosis explains. */
  otherBytes: Curve;
  /** What a bound of the analysis itself has left unexamined. */
  lacks: Lack[];
}
