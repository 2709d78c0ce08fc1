/** The wrappers of a frozen copy, with their C++ objects and what `keep_alive` has tied to them. */

import { groupBy } from "../../../base/group-by.ts";
import type { HolderKind } from "../../snapshot/libraries.ts";
import type { WrappedObject } from "../walk/stopped-process.ts";
import type { FrozenMoment } from "./frozen-moment.ts";
import type { Row } from "./frozen-process.ts";
import { type HeapObject, OBJECT_KINDS } from "./heap.ts";
import { addressAt } from "./memory.ts";

/** In the order of the agent's `Relation`. Only `smart_holder` is too large to be kept in the wrapper itself. */
const RELATIONS = [
  ["borrows", "other"],
  ["owns", "sole"],
  ["shares", "shared"],
  ["owns", "smart"],
] as const;

export const holderKindOf = ({ relation }: HeapObject): HolderKind => RELATIONS[relation]?.[1] ?? "other";

export class BoundObjects {
  private readonly ties: Map<number, Row<"ties">[]>;

  constructor(private readonly moment: FrozenMoment) {
    const ties = groupBy(moment.frozen.rows("ties"), ({ nurse }) => nurse);
    this.ties = new Map(ties.map((ofNurse) => [ofNurse[0].nurse, ofNurse]));
  }

  /** Nothing if there are more than `most`. */
  wrappers(most = Number.MAX_SAFE_INTEGER): Float64Array | undefined {
    const cells = this.moment.frozen.cells("wrappers", most);
    return (cells[0] ?? 0) > most ? undefined : cells.subarray(1);
  }

  /** Nothing unless the object is a wrapper that has a C++ object. */
  wrappedBy(wrapper: number): WrappedObject | undefined {
    const object = this.moment.heap.objectAt(wrapper);
    if (!object?.cppObject || OBJECT_KINDS[object.kind] !== "wrapper") return undefined;
    const isShared = this.ties.get(wrapper)?.some(({ patient }) => !patient);
    return {
      address: addressAt(object.cppObject),
      boundClass: this.moment.types.at(object.type).cppClass,
      relation: isShared ? "shares" : (RELATIONS[object.relation]?.[0] ?? "borrows"),
      mayBeDerived: true,
      freed: this.moment.heap.freedAround(addressAt(object.cppObject))?.freed,
    };
  }

  nursesOf(fewestPatients: number): number[] {
    return [...this.ties].flatMap(([nurse, ties]) => (ties.length >= fewestPatients ? nurse : []));
  }

  patientsOf(nurse: number): Row<"ties">[] {
    return this.ties.get(nurse)?.filter(({ patient }) => this.moment.heap.objectAt(patient)) ?? [];
  }
}
