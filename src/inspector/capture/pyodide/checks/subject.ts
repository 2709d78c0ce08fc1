import { at } from "../../../report/chain-text.ts";
import type { Finding, Place } from "../../../report/inspection.ts";
import type { Allocation, Extent } from "../history/heap.ts";
import { within } from "../history/stacks.ts";

/** The object that a memory error is about. */
export interface Subject extends Extent {
  /** As in "the local variable row". */
  text: string;
  kind: "block" | "vector" | "local" | "global" | "buffer" | "instance";
  allocation?: Allocation;
  declared?: Place;
  local?: Finding["local"];
  /** Of the member at the address, where that is known. */
  valueType?: string;
  /** Why a local is gone, if it is. */
  ended?: "returned" | "scope";
}

/** The probe's answers, as in bindlab_probe/host.h. */
export const VERDICT = { goOn: 0, shorten: 1, stop: 2 } as const;
export type Verdict = (typeof VERDICT)[keyof typeof VERDICT];

export const bytes = (count: number): string => `${count.toLocaleString("en")} byte${count === 1 ? "" : "s"}`;

export const distanceTo = ({ start, size }: Extent, address: number): number =>
  Math.max(start - address, address - (start + size) + 1, 0);

/** Where it was allocated or declared. */
export const sourceOf = ({
  allocation,
  declared,
  local,
}: Pick<Subject, "allocation" | "declared" | "local">): Pick<Finding, "places" | "stacks" | "local"> => ({
  places: [...at("declared", declared), ...at("allocated", allocation?.place)],
  stacks: within("allocated", allocation?.stack),
  ...(local && { local }),
});
