/** A signature is written as its function is bound, with the C++ name of any class that is not bound yet. */

import type { ClassDefinition, Definitions, OverloadDefinition } from "../../snapshot/definitions.ts";
import type { Library } from "../../snapshot/libraries.ts";
import { within } from "../causes.ts";
import type { BindingDiagnosis } from "../diagnosis.ts";

/** The classes that one overload is the first to name are one cause, with all the functions that name them. */
interface LateClasses {
  first: OverloadDefinition;
  classes: ClassDefinition[];
  functions: Set<string>;
}

export function rawNames({ classes, overloads }: Definitions, defaultLibrary: Library): BindingDiagnosis[] {
  const byMangledName = new Map(classes.map((bound) => [bound.mangledName, bound]));
  const causes = new Map<ClassDefinition, LateClasses>();
  for (const overload of overloads) {
    const cause: LateClasses = { first: overload, classes: [], functions: new Set() };
    for (const mangledName of overload.boundAt ? overload.unboundClasses : []) {
      const bound = byMangledName.get(mangledName);
      // Another module's class may be private to that module, and then no order helps.
      if (!bound || bound.boundAt?.[0]?.module !== overload.boundAt?.[0]?.module) continue;
      if (!causes.has(bound)) {
        causes.set(bound, cause);
        cause.classes.push(bound);
      }
      causes.get(bound)?.functions.add(overload.function.name);
    }
  }
  return [...new Set(causes.values())].map(({ first, classes: late, functions }) => ({
    kind: "binding",
    cause: "raw-name",
    first: first.function.name,
    functions: [...functions],
    classes: late.map(({ name, cppName }) => ({ name, cppName })),
    library: first.function.library ?? defaultLibrary,
    places: [],
    stacks: [...within("bound", first.boundAt), ...within("declared", late[0]?.boundAt)],
  }));
}
