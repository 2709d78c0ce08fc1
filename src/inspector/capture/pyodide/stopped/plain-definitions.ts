import { toAddress } from "../../../snapshot/address.ts";
import type { ArgumentType, Definitions, OverloadDefinition } from "../../../snapshot/definitions.ts";
import { mangledName } from "../../debug-info/rtti.ts";
import type { Overload } from "../history/definitions.ts";
import type { RunHistory } from "../history/history.ts";
import type { LiveProcess } from "../live-process.ts";

export function plainDefinitions(
  { probe, portableMemory }: LiveProcess,
  { definitions }: RunHistory,
): Definitions {
  const { boolType, intType, floatType, strType } = probe.facts;
  const builtIn = new Map<number, ArgumentType>([
    [boolType, "bool"],
    [intType, "integer"],
    [floatType, "float"],
    [strType, "text"],
  ]);
  const mangledNameOf = (typeInfo: number) => mangledName(portableMemory, toAddress(typeInfo));
  const copies = new Map<Overload, OverloadDefinition>();
  const copyOf = (overload: Overload): OverloadDefinition[] => {
    const {
      function: bound,
      typesText,
      parameters,
      positional,
      isStrict,
      hasOwnSignature,
      hasDeclined,
    } = overload;
    if (!bound) return [];
    const copy = copies.get(overload) ?? {
      function: bound,
      parameterTypes: typesText ? definitions.typesOf(overload).slice(1) : undefined,
      parameters,
      positional,
      isStrict,
      hasOwnSignature,
      unboundClasses: overload.unbound.map(mangledNameOf),
      boundAt: overload.stack?.(),
      hasRun: overload.runs > 0,
      hasDeclined,
      calls: overload.given.map(({ types, place }) => ({
        types: types.map((type) => builtIn.get(type) ?? toAddress(type)),
        place,
      })),
    };
    copies.set(overload, copy);
    return [copy];
  };
  return {
    classes: definitions.classes.map(({ address, name, cppName, typeInfo, lineage, stack }) => ({
      address: toAddress(address),
      name,
      cppName,
      mangledName: mangledNameOf(typeInfo),
      lineage: lineage.map(toAddress),
      boundAt: stack?.(),
    })),
    overloads: [...definitions.byKey.values()].flatMap(copyOf),
    functions: definitions.functions.map((overloads) => overloads.flatMap(copyOf)),
  };
}
