import { NUMPY_ARRAY } from "../../capture/pyodide/arrays.ts";
import type { Advice, Fixes } from "../../capture/pyodide/bindings/binding-library.ts";
import type { Death, Freed, WrapperOrigin } from "../../capture/pyodide/history/heap.ts";
import type { Observed } from "../../capture/pyodide/observed.ts";
import type { ObjectNode } from "../../snapshot/object-graph.ts";
import { at, holderName } from "../chain-text.ts";
import type { Finding } from "../inspection.ts";

export function whatHappened({ how, death, during }: Freed): string {
  if (how === "returned") return `left behind when ${during} returned`;
  if (death) return `freed when ${death.label} died`;
  const what = {
    reallocated: "freed when its vector was reallocated",
    removed: "removed from its container",
    resized: "moved when Python resized its buffer",
    deleted: "deleted",
  };
  return `${what[how]}${during ? ` in ${during}` : ""}`;
}

export function adviceForStale(
  fixes: Fixes,
  origin: WrapperOrigin,
  { how, death }: Freed,
  isElement: boolean,
): Advice {
  if (how === "returned") return fixes.returnedLocal(origin.function);
  const owner = death ? origin.args.indexOf(death.object) + 1 : 0;
  if (owner > 1 || (owner === 1 && !origin.function.includes("."))) {
    return isElement
      ? fixes.elementsOutliveArgument(origin.function, owner)
      : fixes.resultOutlivesArgument(origin.function, owner);
  }
  if (death) {
    const { fix, code } = fixes.resultOutlivesSelf(origin.function);
    return { fix: owner ? fix : `${fix} The same must hold for each call on the way from the owner.`, code };
  }
  const why =
    how === "deleted"
      ? "No policy keeps an object that C++ deletes"
      : "An element of a vector moves or goes when the vector changes, whatever the policy";
  const { fix, code } = fixes.returnCopy(origin.function);
  return { fix: `${why}. ${fix}`, code };
}

type Stored = { stored: Finding["places"] };

/** The `keep_alive` that ties a dead object to `owner`, which points at it, if a call had both in hand. */
export function tieFor(
  { python, calls, libraries }: Observed,
  { uses, label }: Death,
  owner: ObjectNode | undefined,
): Stored & { tie?: Advice } {
  const type = owner?.kind === "wrapper" ? holderName(python, owner) : undefined;
  const [best] = uses
    .map((passing) => {
      const fits = (wanted: string | undefined) => (other: string | undefined, index: number) =>
        index !== passing.index && other !== undefined && (wanted === undefined || other === wanted);
      // A result of the holder's type is more often the holder than an argument of that type is.
      const exact = type ? passing.types.findIndex(fits(type)) : -1;
      const nurse = exact >= 0 || owner?.variable ? exact : passing.types.findIndex(fits(undefined));
      return { passing, nurse, rank: (exact >= 0 ? 0 : 2) + (passing.stored ? 0 : 1) };
    })
    .sort((a, b) => a.rank - b.rank);
  const stored = at("stored", best?.passing.place);
  if (!best || best.nurse < 0) return { stored };
  const { nurse, passing } = best;
  const { name, role, library } = passing.function;
  const { fixes } = libraries.named(library);
  if (nurse === 0 && calls.sequenceMakers.has(name))
    return { stored, tie: fixes.elementsOutliveArgument(name, passing.index) };
  return { stored, tie: fixes.keepAlive({ name, role, nurse, patient: passing.index }, label) };
}

export function adviceForPointer(
  observed: Observed,
  death: Death,
  owner: ObjectNode | undefined,
): Advice & Stored {
  const { stored, tie } = tieFor(observed, death, owner);
  const { label, uses } = death;
  if (tie) return { ...tie, stored };
  if (label === NUMPY_ARRAY && uses.length === 0) {
    const fix =
      "That array was a temporary, such as a converted argument, so no keep_alive reaches it. Keep the array itself in a member, or a copy of its data.";
    return { fix, stored };
  }
  const fix = owner?.variable
    ? `keep_alive needs a Python object to tie the ${label} to, and a static is none. Keep a copy, or also store the object in an attribute of the module.`
    : observed.libraries.named(observed.calls.current?.function.library).fixes.keepAliveSomewhere(label);
  return { fix, stored };
}
