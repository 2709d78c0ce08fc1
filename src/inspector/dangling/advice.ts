import type { Advice, Cures } from "../bindings/binding-library.ts";
import type { Freed, Loan } from "../heap/heap.ts";

export function whatHappened({ how, death, during }: Freed): string {
  if (how === "returned") return `left behind when ${during} returned`;
  if (death) return `freed when ${death.label} died`;
  const what = {
    reallocated: "freed when its vector was reallocated",
    removed: "removed from its container",
    deleted: "deleted",
  };
  return `${what[how]}${during ? ` in ${during}` : ""}`;
}

export function adviceForStale(cures: Cures, loan: Loan, { how, death }: Freed, isElement: boolean): Advice {
  if (how === "returned") return cures.returnedLocal(loan.function);
  const owner = death ? loan.args.indexOf(death.object) + 1 : 0;
  if (owner > 1 || (owner === 1 && !loan.function.includes("."))) {
    return isElement
      ? cures.elementsOutliveArgument(loan.function, owner)
      : cures.resultOutlivesArgument(loan.function, owner);
  }
  if (death) {
    const { fix, code } = cures.resultOutlivesSelf(loan.function);
    return { fix: owner ? fix : `${fix} The same must hold for each call on the way from the owner.`, code };
  }
  const why =
    how === "deleted"
      ? "No policy keeps an object that C++ deletes"
      : "An element of a vector moves or goes when the vector changes, whatever the policy";
  const { fix, code } = cures.returnCopy(loan.function);
  return { fix: `${why}. ${fix}`, code };
}
