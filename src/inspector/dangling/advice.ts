import { cppPiece } from "../bindings/fix-code.ts";
import type { Freed, Loan } from "../heap/heap.ts";
import type { Policy } from "../probe.ts";
import type { Finding } from "../report/inspection.ts";

export type Advice = Pick<Finding, "fix" | "code">;

const policyCode = (policy: Policy): string => cppPiece("policy", { policy });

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

export function adviceForElements(maker: string, patient: number): Advice {
  const code = cppPiece("elements-keep-alive", { patient });
  return {
    fix: `Add ${code}, from <bindlab/references.h>, to the binding of ${maker}, so that each element of its result keeps the argument that it points into alive.`,
    code,
  };
}

export function adviceForStale(loan: Loan, { how, death }: Freed, isElement: boolean): Advice {
  if (how === "returned") {
    return {
      fix: `${loan.function} let Python see a C++ local. Pass or return it by value, or with rv_policy::copy.`,
      code: policyCode("copy"),
    };
  }
  const owner = death ? loan.args.indexOf(death.object) + 1 : 0;
  if (owner > 1 || (owner === 1 && !loan.function.includes("."))) {
    if (isElement) return adviceForElements(loan.function, owner);
    const code = cppPiece("keep-alive", { nurse: 0, patient: owner });
    return {
      fix: `Add ${code} to ${loan.function}, so that its result keeps the argument that owns it alive.`,
      code,
    };
  }
  if (death) {
    const further = owner ? "" : " The same must hold for each call on the way from the owner.";
    return {
      fix: `Bind ${loan.function} with rv_policy::reference_internal, so that its result keeps the owner alive.${further}`,
      code: policyCode("reference_internal"),
    };
  }
  const why =
    how === "deleted"
      ? "No policy keeps an object that C++ deletes"
      : "An element of a vector moves or goes when the vector changes, whatever the policy";
  return {
    fix: `${why}. Return a copy from ${loan.function} (rv_policy::copy), or hold the object in a std::shared_ptr and return that.`,
    code: policyCode("copy"),
  };
}

export function adviceForOwnership({ function: name }: Loan, policy: Policy = "reference_internal"): Advice {
  return {
    fix: `Bind ${name} with rv_policy::${policy}. A returned pointer means take_ownership unless a policy says otherwise.`,
    code: policyCode(policy),
  };
}
