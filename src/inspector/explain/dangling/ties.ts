import type { Death } from "../../snapshot/history.ts";
import type { Library } from "../../snapshot/libraries.ts";
import type { ObjectNode } from "../../snapshot/object-graph.ts";
import { at, type FindingPlace } from "../causes.ts";
import type { Tie } from "../diagnosis.ts";

/** The `keep_alive` that ties a dead object to `owner`, which points at it, if a call had both in hand. */
export function tieFor(
  { uses }: Death,
  owner: ObjectNode | undefined,
): { tie?: Tie; library?: Library; stored: FindingPlace[] } {
  const type = owner?.about.bound?.name;
  const [best] = uses
    .map((use) => {
      const fits = (wanted: string | undefined) => (other: string | undefined, index: number) =>
        index !== use.index && other !== undefined && (wanted === undefined || other === wanted);
      // A result of the holder's type is more often the holder than an argument of that type is.
      const exact = type ? use.types.findIndex(fits(type)) : -1;
      const nurse = exact >= 0 || owner?.about.variable ? exact : use.types.findIndex(fits(undefined));
      return { use, nurse, rank: (exact >= 0 ? 0 : 2) + (use.stored ? 0 : 1) };
    })
    .sort((a, b) => a.rank - b.rank);
  const stored = at("stored", best?.use.place);
  if (!best || best.nurse < 0) return { stored };
  const { nurse, use } = best;
  const { name, role, library } = use.function;
  const tie: Tie =
    nurse === 0 && use.returnsWrappers
      ? { remedy: "elements-keep-alive", function: name, patient: use.index }
      : { remedy: "keep-alive", function: name, role, nurse, patient: use.index };
  return { tie, library, stored };
}
