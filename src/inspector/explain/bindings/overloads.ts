/** Finds each overload that an earlier one hides. */

import type { BindingRules } from "../../capture/pyodide/bindings/binding-library.ts";
import type { Explanation } from "../../capture/pyodide/findings.ts";
import type { Overload } from "../../capture/pyodide/history/definitions.ts";
import { within } from "../../capture/pyodide/history/stacks.ts";
import type { Observed } from "../../capture/pyodide/observed.ts";
import { at } from "../../report/chain-text.ts";
import { acceptedBy, asWritten, bareType, pointeeOf } from "../../snapshot/cpp-types.ts";

/** A constructor's first parameter, which says where to put the object. */
const PLACE_FOR_OBJECT = /::detail::(value_and_holder|pointer_and_handle)\b/;

/** Whether the first type takes every Python value that the second is meant for. */
function takesAll(observed: Observed, rules: BindingRules, earlier: string, later: string): boolean {
  if (bareType(earlier) === bareType(later)) return true;
  const [first, second] = [acceptedBy(earlier), acceptedBy(later)];
  if (first.kind === "anything") return !/::(kw)?args$/.test(bareType(later));
  if (first.kind === "vector" && second.kind === "vector")
    return takesAll(observed, rules, first.element, second.element);
  if (first.kind === "integer" && second.kind === "integer") {
    const sign = Number(first.isSigned && !second.isSigned);
    // `long` is wider natively, and what is hidden only here is no fault of the binding.
    const isWider = first.bits.every((bits, machine) => bits - sign >= (second.bits[machine] ?? 0));
    return isWider && (first.isSigned || !second.isSigned);
  }
  if (first.kind === "float" && second.kind === "float" && first.bits[0] >= second.bits[0]) return true;
  if (first.kind === "text" && second.kind === "text") return true;
  if (rules.alsoTakes(first.kind, second.kind, bareType(later))) return true;
  const { definitions } = observed;
  const base = definitions.classNamed(
    bareType(earlier).startsWith("std::shared_ptr<") ? pointeeOf(earlier) : bareType(earlier),
  );
  const isSharedToo = !earlier.includes("std::shared_ptr<") || later.includes("std::shared_ptr<");
  return !!base && isSharedToo && !!definitions.classNamed(pointeeOf(later))?.lineage.includes(base.address);
}

/** A call that the earlier overload ran, with arguments of just the later one's types. */
function callMeantFor({ probe, definitions }: Observed, earlier: Overload, types: string[]) {
  const { boolType, intType, floatType, strType } = probe.facts;
  const builtIn: Record<string, number> = {
    bool: boolType,
    integer: intType,
    float: floatType,
    text: strType,
  };
  const wanted = types.map(
    (type) => builtIn[acceptedBy(type).kind] ?? definitions.classNamed(pointeeOf(type))?.address,
  );
  return earlier.given.find((call) => call.types.every((type, index) => (wanted[index] ?? type) === type));
}

function hiding(observed: Observed, earlier: Overload, later: Overload): Explanation | undefined {
  const { definitions, libraries } = observed;
  const { function: bound } = earlier;
  if (!bound || earlier.isStrict || earlier.hasDeclined || later.runs > 0 || later.hasOwnSignature)
    return undefined;
  const [[, ...taken], [, ...meant]] = [definitions.typesOf(earlier), definitions.typesOf(later)];
  if (!earlier.typesText || !later.typesText || taken.length < meant.length) return undefined;
  const { rules } = libraries.named(bound.library);
  const fits = taken.every((type, index) => {
    const [own, other, otherType] = [earlier.parameters[index], later.parameters[index], meant[index]];
    if (otherType === undefined) return own?.hasDefault;
    const isAsLenient = (own?.hasDefault || !other?.hasDefault) && (own?.takesNone || !other?.takesNone);
    return isAsLenient && takesAll(observed, rules, type, otherType);
  });
  if (!fits || earlier.positional < later.positional) return undefined;

  const call = callMeantFor(observed, earlier, meant);
  // Only a run shows that no keyword is used to reach it, or that a catch-all does not pass calls on.
  const differ = later.parameters.some(
    ({ name }, index) => name && name !== "self" && name !== earlier.parameters[index]?.name,
  );
  if (!call && (differ || taken.some((type) => acceptedBy(type).kind === "anything"))) return undefined;
  const isMethod = bound.name.includes(".") && taken[0] === meant[0] && taken.length > 1;
  const spelled = (types: string[]) =>
    `(${types
      .filter(
        (type, index) =>
          index > 0 ||
          !(
            PLACE_FOR_OBJECT.test(type) ||
            (isMethod && definitions.classNamed(bareType(type))?.name === bound.holder)
          ),
      )
      .map(asWritten)
      .join(", ")})`;
  const [first, second] = [spelled(taken), spelled(meant)];
  const isSame =
    taken.length === meant.length &&
    taken.every((type, index) => takesAll(observed, rules, meant[index] ?? "", type));
  return {
    cause: "hidden-overload",
    holder: bound.holder,
    summary: `the overload ${second} of ${bound.name} is ${differ ? "reached only by keyword" : "never called"}, because the overload ${first} is tried first and takes the same arguments`,
    path: [bound.name, `overload ${first}`, `hides overload ${second}`],
    fix: isSame
      ? "Python cannot tell the two apart. Remove one, or give it another name."
      : `Bind the overload ${second} before the overload ${first}.`,
    places: at("called", call?.place),
    stacks: [...within("bound", later.stack), ...within("hidden", earlier.stack)],
  };
}

export function hiddenOverloads(observed: Observed): Explanation[] {
  return observed.definitions.functions.flatMap((overloads) => {
    // One finding for each function, since a loop or a template may bind many alike.
    for (const [index, later] of overloads.entries()) {
      for (const earlier of overloads.slice(0, index)) {
        const found = hiding(observed, earlier, later);
        if (found) return found;
      }
    }
    return [];
  });
}
