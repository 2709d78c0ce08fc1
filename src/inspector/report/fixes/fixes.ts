import type { HeldObjects } from "../../explain/diagnosis.ts";
import type { FunctionRole } from "../../snapshot/definitions.ts";
import type { HolderKind, Policy } from "../../snapshot/libraries.ts";
import type { Finding } from "../inspection.ts";

export type Advice = Pick<Finding, "fix" | "code">;

/** Each fix in the library's own terms. A name is a bound function's, unless it says otherwise. */
export interface Fixes {
  /** Code that shows a type's members to the collector, with a remark if the code needs one. */
  showToCollector(held: HeldObjects): { code: string; remark?: string };
  /** For a callable that no such code can find. `type` has to keep the callable in some other way. */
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
  /** For a `std::shared_ptr` that did so, in a release where that is the library's own fault. */
  sharedAtExit?: string;
  neverDeleted(name: string): string;
  raisedCount: string;
  /** For a new object that Python only borrows. */
  giveOwnership(name: string): Advice;
  /** `release` is what frees the block, such as `delete[]`. */
  capsuleThatFrees(release: string): string;
  /** `isNew` is false for an object that existed before the call. */
  dropReference(isNew: boolean): string;
  /** For a setter whose `keep_alive` adds to a list. */
  keepOnlyTheLast(name: string): Advice;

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
  keepAlive(
    call: { name: string; role: FunctionRole; nurse: number; patient: number },
    label: string,
  ): Advice;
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
  /** For a write to the copy that the argument of a Python function is. */
  lendContainer(callback: string): string;
  lendObject(callback: string): string;
  /** For an argument that C++ changes in a converted copy. */
  returnArgument(name: string, cppType: string): string;
  refuseConversion(name: string): string;

  /** For code that waits while it holds the GIL. The first is for a whole function, and the others for the wait alone. */
  guardCall(name: string): Advice;
  lockWithoutGil(name: string): Advice;
  waitWithoutGil(name: string, wait: "join" | "wait"): Advice;
  staticWithoutGuard: Advice;
  onceWithoutGil: Advice;
  /** `hasReleased` is false for a thread of C++'s, which never had the GIL. */
  takeGil(hasReleased: boolean): Advice;
  stopPythonThread: Advice;
  stopCppThread: Advice;

  /** For a class that a function returns in the other kind of smart pointer than the class is held by. */
  changeHolder?(cppType: string, holderKind: HolderKind): string;
}
