/** Copies the history's records, which go on changing and point into the process, into a snapshot's plain data. */

import { toAddress } from "../../../snapshot/address.ts";
import type { Allocation } from "../../../snapshot/faults.ts";
import type { ArgumentUse, Death, Freed, WrapperOrigin } from "../../../snapshot/history.ts";
import type { Calls } from "../history/calls.ts";
import type * as glossary from "../history/glossary.ts";
import type * as records from "../history/heap.ts";

export const plainUses = (uses: readonly glossary.ArgumentUse[], calls: Calls): ArgumentUse[] =>
  uses.map(({ function: callee, place, index, types, stored }) => ({
    function: callee,
    place,
    index,
    types,
    stored,
    returnsWrappers: calls.sequenceMakers.has(callee.name),
  }));

export const plainDeath = ({ object, label, uses }: glossary.Death, calls: Calls): Death => ({
  object: toAddress(object),
  label,
  uses: plainUses(uses, calls),
});

export function plainOrigin(origin: records.WrapperOrigin): WrapperOrigin {
  const { type, library, policy, function: name, place, offered } = origin;
  return { type, library, policy, function: name, place, offered };
}

export const plainFreed = (
  { start, how, place, during, death, adoption }: records.Freed,
  calls: Calls,
): Freed => ({
  start: toAddress(start),
  how,
  place,
  during,
  death: death && plainDeath(death, calls),
  adoption: adoption && plainOrigin(adoption),
});

export const plainAllocation = ({ place, stack }: records.Allocation): Allocation => ({
  place,
  frames: stack?.(),
});
