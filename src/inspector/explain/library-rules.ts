import type { Accepted } from "../snapshot/cpp-types.ts";

/** What a binding library takes for granted, or does differently from one release to the next. */
export interface LibraryRules {
  /** Whether a parameter of one kind takes, with no conversion, every value of another kind. */
  alsoTakes(kind: Accepted["kind"], other: Accepted["kind"], otherType: string): boolean;
  /** Whether a `tp_traverse` can find the Python callable inside a `std::function` that the library made. */
  seesIntoFunctions: boolean;
  /** Whether a `std::shared_ptr` keeps its Python object if it is destroyed once the exit has begun. */
  leaksSharedAtExit: boolean;
}
