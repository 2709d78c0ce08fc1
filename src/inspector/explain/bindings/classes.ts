/** Finds the classes that are bound in a way which their library cannot honour, or too late. */

import { tidyName } from "../../capture/debug-info/debug-info.ts";
import { basesOf, isSameType, mangledName } from "../../capture/debug-info/rtti.ts";
import type { Explanation } from "../../capture/pyodide/findings.ts";
import type { BoundClass, Overload } from "../../capture/pyodide/history/definitions.ts";
import { within } from "../../capture/pyodide/history/stacks.ts";
import { type Memory, WORD } from "../../capture/pyodide/memory.ts";
import type { Observed } from "../../capture/pyodide/observed.ts";
import { listed } from "../../report/article.ts";
import { asWritten, bareType, splitTypes } from "../../snapshot/cpp-types.ts";

/** Nothing if it is no base at all. */
function offsetOfBase(memory: Memory, derived: number, base: number): number | "virtual" | undefined {
  if (isSameType(memory, derived, base)) return 0;
  for (const { typeInfo, offset, isVirtual } of basesOf(memory, derived)) {
    const inner = offsetOfBase(memory, typeInfo, base);
    if (inner !== undefined) return isVirtual || inner === "virtual" ? "virtual" : offset + inner;
  }
  return undefined;
}

export function misplacedBase(observed: Observed, derived: BoundClass): Explanation | undefined {
  const { memory, definitions, python, debugInfo } = observed;
  const base = definitions.classes.findLast(({ address }) => address === derived.lineage[1]);
  if (!base || !derived.library.rules.needsBaseAtStart) return undefined;
  const offset = offsetOfBase(memory, derived.typeInfo, base.typeInfo);
  if (!offset) return undefined;
  const { size } = python.boundBase(base.address);
  const layout = debugInfo.find(base.cppName, size);
  // A base with no data is never read. One with only virtual functions can share its child's start.
  const hasNoData = size <= WORD && (layout?.shape !== "record" || layout.fields.length === 0);
  if (hasNoData && (size === 1 || offset === "virtual")) return undefined;
  const [child, parent] = [tidyName(derived.cppName), tidyName(base.cppName)];
  const isFirst = isSameType(memory, basesOf(memory, derived.typeInfo)[0]?.typeInfo ?? 0, base.typeInfo);
  const where = offset === "virtual" ? "is a virtual base" : `is at offset ${offset}`;
  const cure =
    offset === "virtual"
      ? `Derive from ${parent} without virtual.`
      : isFirst
        ? `${child} has virtual functions and ${parent} has none, so give ${parent} a virtual destructor.`
        : `Make ${parent} the first base of ${child}, with a virtual destructor if ${child} has virtual functions.`;
  return {
    cause: "misplaced-base",
    holder: derived.name,
    summary: `${parent} is not at the start of ${child}, which ${derived.library.name} requires of a base class, so ${parent}'s bindings use the wrong memory`,
    path: [derived.name, `its base ${parent} ${where}`],
    fix: `${cure} Or leave ${parent} out of class_<${child}, ...>, and bind its members on ${child}.`,
    places: [],
    stacks: within("bound", derived.stack),
  };
}

export function mismatchedHolder(
  { definitions, libraries }: Observed,
  overload: Overload,
): Explanation | undefined {
  const { function: bound } = overload;
  const { holderFault } = libraries.named(bound?.library).rules;
  if (!bound || !holderFault) return undefined;
  const [result = ""] = definitions.typesOf(overload);
  for (const { 1: pointer = "", 0: opening, index } of result.matchAll(/\bstd::(unique|shared)_ptr</g)) {
    const [pointee = ""] = splitTypes(result.slice(index + opening.length));
    const held = definitions.classNamed(bareType(pointee));
    const fault =
      held &&
      holderFault(
        held.holder,
        pointer === "shared",
        result.endsWith("&") || bound.role === "getter",
        tidyName(held.cppName),
      );
    // A container that is bound as a class keeps its elements.
    if (!held || !fault || definitions.classNamed(bareType(result))) continue;
    return {
      cause: "holder-mismatch",
      holder: held.name,
      summary: `${bound.name} returns a std::${pointer}_ptr to ${tidyName(held.cppName)}, and ${held.name} is held by ${fault.holder}`,
      path: [bound.name, asWritten(result), `${held.name}, held by ${fault.holder}`],
      fix: fault.fix,
      places: [],
      stacks: [...within("bound", overload.stack), ...within("declared", held.stack)],
    };
  }
  return undefined;
}

const andMore = ([first, ...others]: unknown[], noun: string): string =>
  others.length > 0
    ? `${first} and ${others.length} more ${others.length > 1 ? noun : noun.replace(/e?s$/, "")}`
    : `${first}`;

/** A signature is written as its function is bound, with the C++ name of any class that is not bound yet. */
export function rawNames({ definitions, memory }: Observed): Explanation[] {
  const classes = new Map(definitions.classes.map((bound) => [mangledName(memory, bound.typeInfo), bound]));
  /** The classes that one overload is the first to name are one cause, with all else that names them. */
  const causes = new Map<BoundClass, { first: Overload; late: BoundClass[]; functions: Set<string> }>();
  for (const overload of definitions.byKey.values()) {
    const name = overload.stack && overload.function?.name;
    const cause = { first: overload, late: [] as BoundClass[], functions: new Set<string>() };
    for (const typeInfo of overload.unbound) {
      const bound = classes.get(mangledName(memory, typeInfo));
      // Another module's class may be private to it, and then no order helps.
      if (!name || !bound || bound.stack?.()[0]?.module !== overload.stack?.()[0]?.module) continue;
      if (!causes.has(bound)) {
        causes.set(bound, cause);
        cause.late.push(bound);
      }
      causes.get(bound)?.functions.add(name);
    }
  }
  return [...new Set(causes.values())].map(({ first, late, functions }) => {
    const [name = "", { name: holder, cppName, stack }] = [first.function?.name, late[0] as BoundClass];
    const cppNames = late.map((bound) => tidyName(bound.cppName));
    const who = `${andMore([...functions], "functions")} ${functions.size > 1 ? "are" : "is"}`;
    return {
      cause: "raw-name",
      holder,
      summary: `${who} bound before ${andMore(
        late.map((bound) => bound.name),
        "classes",
      )}, so the signature and the stub have the C++ name ${cppName}`,
      path: [name, listed(cppNames), "bound later"],
      fix: `Create the class_ of ${listed(cppNames)} before ${name} is bound. Methods can be added to a class_ afterwards.`,
      places: [],
      stacks: [...within("bound", first.stack), ...within("declared", stack)],
    };
  });
}
