/** Finds each overload that an earlier one hides. */

import { ClassIndex } from "../../snapshot/cpp-names.ts";
import { acceptedBy, bareType, pointeeOf } from "../../snapshot/cpp-types.ts";
import type {
  ArgumentType,
  ClassDefinition,
  Definitions,
  OverloadDefinition,
} from "../../snapshot/definitions.ts";
import type { Library } from "../../snapshot/libraries.ts";
import { at, within } from "../causes.ts";
import type { BindingDiagnosis } from "../diagnosis.ts";
import { rulesOf } from "../libraries.ts";
import type { LibraryRules } from "../library-rules.ts";

type Classes = ClassIndex<ClassDefinition>;

/** A constructor's first parameter, which says where to put the object. */
const PLACE_FOR_OBJECT = /::detail::(value_and_holder|pointer_and_handle)\b/;

/** Whether the first type takes every Python value that the second is meant for. */
function takesAll(classes: Classes, rules: LibraryRules, earlier: string, later: string): boolean {
  if (bareType(earlier) === bareType(later)) return true;
  const [first, second] = [acceptedBy(earlier), acceptedBy(later)];
  if (first.kind === "anything") return !/::(kw)?args$/.test(bareType(later));
  if (first.kind === "vector" && second.kind === "vector")
    return takesAll(classes, rules, first.element, second.element);
  if (first.kind === "integer" && second.kind === "integer") {
    const sign = Number(first.isSigned && !second.isSigned);
    // `long` differs between machines, and an overload that is hidden only on some is no fault of the binding.
    const isWider = first.bits.every((bits, machine) => bits - sign >= (second.bits[machine] ?? 0));
    return isWider && (first.isSigned || !second.isSigned);
  }
  if (first.kind === "float" && second.kind === "float" && first.bits[0] >= second.bits[0]) return true;
  if (first.kind === "text" && second.kind === "text") return true;
  if (rules.alsoTakes(first.kind, second.kind, bareType(later))) return true;
  const base = classes.find(
    bareType(earlier).startsWith("std::shared_ptr<") ? pointeeOf(earlier) : bareType(earlier),
  );
  const isSharedToo = !earlier.includes("std::shared_ptr<") || later.includes("std::shared_ptr<");
  return !!base && isSharedToo && !!classes.find(pointeeOf(later))?.lineage.includes(base.address);
}

/** A call that the earlier overload ran, with arguments of just the later one's types. */
function callMeantFor(classes: Classes, earlier: OverloadDefinition, types: string[]) {
  const wanted = types.map((type): ArgumentType | undefined => {
    const { kind } = acceptedBy(type);
    const isBuiltIn = kind === "bool" || kind === "integer" || kind === "float" || kind === "text";
    return isBuiltIn ? kind : classes.find(pointeeOf(type))?.address;
  });
  return earlier.calls.find((call) => call.types.every((type, index) => (wanted[index] ?? type) === type));
}

function hiding(
  classes: Classes,
  library: Library,
  earlier: OverloadDefinition,
  later: OverloadDefinition,
): BindingDiagnosis | undefined {
  if (earlier.isStrict || earlier.hasDeclined || later.hasRun || later.hasOwnSignature) return undefined;
  const [taken, meant] = [earlier.parameterTypes, later.parameterTypes];
  if (!taken || !meant || taken.length < meant.length) return undefined;
  const rules = rulesOf(library);
  const fits = taken.every((type, index) => {
    const [own, other, otherType] = [earlier.parameters[index], later.parameters[index], meant[index]];
    if (otherType === undefined) return own?.hasDefault;
    const isAsLenient = (own?.hasDefault || !other?.hasDefault) && (own?.takesNone || !other?.takesNone);
    return isAsLenient && takesAll(classes, rules, type, otherType);
  });
  if (!fits || earlier.positional < later.positional) return undefined;

  const call = callMeantFor(classes, earlier, meant);
  const isReachedByKeyword = later.parameters.some(
    ({ name }, index) => name && name !== "self" && name !== earlier.parameters[index]?.name,
  );
  // Only a run shows that no keyword is used to reach the later overload, or that a catch-all passes no call on.
  if (!call && (isReachedByKeyword || taken.some((type) => acceptedBy(type).kind === "anything")))
    return undefined;
  const { function: bound } = earlier;
  const isMethod = bound.name.includes(".") && taken[0] === meant[0] && taken.length > 1;
  const isSelf = (type: string) =>
    PLACE_FOR_OBJECT.test(type) || (isMethod && classes.find(bareType(type))?.name === bound.holder);
  const withoutSelf = (types: string[]) => types.filter((type, index) => index > 0 || !isSelf(type));
  return {
    kind: "binding",
    cause: "hidden-overload",
    function: bound,
    earlier: withoutSelf(taken),
    later: withoutSelf(meant),
    isReachedByKeyword,
    areAlike:
      taken.length === meant.length &&
      taken.every((type, index) => takesAll(classes, rules, meant[index] ?? "", type)),
    library,
    places: at("called", call?.place),
    stacks: [...within("bound", later.boundAt), ...within("hidden", earlier.boundAt)],
  };
}

export function hiddenOverloads(
  { functions, classes }: Definitions,
  defaultLibrary: Library,
): BindingDiagnosis[] {
  const byName = new ClassIndex(classes);
  return functions.flatMap((overloads) => {
    // A function gets one finding, since a loop or a template may bind many overloads alike.
    for (const [index, later] of overloads.entries()) {
      for (const earlier of overloads.slice(0, index)) {
        const found = hiding(byName, earlier.function.library ?? defaultLibrary, earlier, later);
        if (found) return found;
      }
    }
    return [];
  });
}
