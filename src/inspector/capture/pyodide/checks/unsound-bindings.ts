/** Finds the classes that are bound in a way which their library cannot honour. A call that meets one goes wrong. */

import { NULL, toAddress } from "../../../snapshot/address.ts";
import { tidyName } from "../../../snapshot/cpp-names.ts";
import { bareType, splitTypes } from "../../../snapshot/cpp-types.ts";
import type { BindingFault } from "../../../snapshot/faults.ts";
import { basesOf, isSameType, offsetOfBase } from "../../debug-info/rtti.ts";
import { HOLDERS } from "../bindings/binding-library.ts";
import type { BoundClass, Overload } from "../history/definitions.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";
import { WORD } from "../memory.ts";

export type Unsound = Extract<BindingFault, { type: "misplaced-base" | "holder-mismatch" }>;

export function misplacedBase(
  process: LiveProcess,
  { definitions }: RunHistory,
  derived: BoundClass,
): Unsound | undefined {
  const { portableMemory: memory, python, debugInfo } = process;
  const base = definitions.classes.findLast(({ address }) => address === derived.lineage[1]);
  if (!base || !derived.library.requirements.needsBaseAtStart) return undefined;
  const [derivedInfo, baseInfo] = [toAddress(derived.typeInfo), toAddress(base.typeInfo)];
  const offset = offsetOfBase(memory, derivedInfo, baseInfo);
  if (!offset) return undefined;
  const { size } = python.boundBase(base.address);
  const layout = debugInfo.find(base.cppName, size);
  // A base with no data is never read. A base with only virtual functions can share its child's start.
  const hasNoData = size <= WORD && (layout?.shape !== "record" || layout.fields.length === 0);
  if (hasNoData && (size === 1 || offset === "virtual")) return undefined;
  return {
    type: "misplaced-base",
    boundType: derived.name,
    child: tidyName(derived.cppName),
    parent: tidyName(base.cppName),
    offset,
    isFirstBase: isSameType(memory, basesOf(memory, derivedInfo)[0]?.typeInfo ?? NULL, baseInfo),
    library: derived.library.identity,
    boundAt: derived.stack?.(),
    called: undefined,
  };
}

export function mismatchedHolder(
  { libraries }: LiveProcess,
  { definitions }: RunHistory,
  overload: Overload,
): Unsound | undefined {
  const { function: bound } = overload;
  const { refusesResult } = libraries.named(bound?.library?.name).requirements;
  if (!bound || !refusesResult) return undefined;
  const [result = ""] = definitions.typesOf(overload);
  const isKept = result.endsWith("&") || bound.role === "getter";
  for (const { 1: pointer, 0: opening, index } of result.matchAll(/\bstd::(unique|shared)_ptr</g)) {
    const [pointee = ""] = splitTypes(result.slice(index + opening.length));
    const held = definitions.classesByName.find(bareType(pointee));
    const holderKind = held && HOLDERS[held.holder];
    if (!holderKind || !refusesResult(holderKind, pointer === "shared", isKept)) continue;
    // A container that is bound as a class keeps its elements.
    if (definitions.classesByName.find(bareType(result))) continue;
    return {
      type: "holder-mismatch",
      function: bound,
      resultType: result,
      held: { name: held.name, cppType: tidyName(held.cppName), holderKind, boundAt: held.stack?.() },
      boundAt: overload.stack?.(),
      called: undefined,
    };
  }
  return undefined;
}
