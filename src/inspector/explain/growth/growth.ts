/** Explains memory that grows. Its rules share the objects after the exit with the rules about leaks. */

import { sumOf } from "../../../base/group-by.ts";
import type { Address } from "../../snapshot/address.ts";
import { bytesAt } from "../../snapshot/curves.ts";
import type { Curve, Growth, Loss } from "../../snapshot/growth.ts";
import type { ObjectGraph, ObjectNode } from "../../snapshot/object-graph.ts";
import type { GrowthDiagnosis } from "../diagnosis.ts";
import type { Accounts } from "../leaks/accounts.ts";
import { explainStores } from "./kept.ts";
import { explainLosses } from "./lost.ts";
import { allocatingLines } from "./places.ts";

export interface GrowthExplanation {
  diagnoses: GrowthDiagnosis[];
  doubts: GrowthDiagnosis[];
}

function nodesAt({ nodes }: ObjectGraph, addresses: Set<Address>): Map<Address, ObjectNode> {
  const found = addresses.size > 0 ? nodes.filter(({ address }) => addresses.has(address)) : [];
  return new Map(found.map((node) => [node.address, node]));
}

/** A smart pointer or an exported array may keep its reference during the exit, and only then. */
function withoutThoseHeldToTheExit(losses: Loss[], before: ObjectGraph): Loss[] {
  const holds = new Map<Address | undefined, number>();
  for (const { what, parts } of losses) if (what.kind === "object") holds.set(parts[0], 0);
  for (const { edges } of holds.size > 0 ? before.nodes : []) {
    for (const { kind, doubtful, to } of edges) {
      const count = kind === "hidden" && !doubtful ? holds.get(to.address) : undefined;
      if (count !== undefined) holds.set(to.address, count + 1);
    }
  }
  return losses.filter(
    ({ what, parts }) => what.kind !== "object" || what.references > (holds.get(parts[0]) ?? 0),
  );
}

/** Whether one diagnosis has most of another's bytes, from a line that allocates for both. */
const accountsFor = (one: GrowthDiagnosis, other: GrowthDiagnosis): boolean =>
  one.amount.bytes >= other.amount.bytes / 2 &&
  allocatingLines(one).some((line) => allocatingLines(other).includes(line));

/** Leaves out what `accounts` has explained already, and accounts for the objects that a finding takes along. */
export function explainGrowth(
  { losses, stores }: Growth,
  accounts: Accounts,
  before: ObjectGraph,
): GrowthExplanation {
  const library = accounts.libraryOf();
  const nodes = nodesAt(accounts.graph, new Set(losses.flatMap(({ parts }) => parts)));
  const nodesOf = (parts: Address[]) => parts.flatMap((part) => nodes.get(part) ?? []);
  const unexplained = withoutThoseHeldToTheExit(losses, before).filter(
    ({ parts }) => !nodesOf(parts).some((node) => accounts.isAccountedFor(node)),
  );
  const [allKept, allLost] = [explainStores(stores, library), explainLosses(unexplained, library)];
  // A container of raw pointers that only fills also loses them at the exit, and one change mends both.
  const lost = allLost.filter(
    ({ diagnosis }) => !allKept.some((store) => !store.doubt && accountsFor(store, diagnosis)),
  );
  // A pointer that is overwritten with ever larger blocks seems to grow, but the fault is that it loses them.
  const kept = allKept.filter(
    (store) => store.entriesPerCall > 0 || !lost.some(({ diagnosis }) => accountsFor(diagnosis, store)),
  );
  const repeated = lost.filter(({ isRepeated }) => isRepeated);
  for (const node of nodesOf(repeated.flatMap(({ parts }) => parts))) accounts.accountFor(node);
  // A lone loss with a Python object in it is a matter for the rules about leaks.
  const lone = lost.filter(({ isRepeated, parts }) => !isRepeated && nodesOf(parts).length === 0);
  const bySize = (all: GrowthDiagnosis[]) => all.sort((a, b) => b.amount.bytes - a.amount.bytes);
  return {
    diagnoses: bySize([...repeated.map(({ diagnosis }) => diagnosis), ...kept.filter(({ doubt }) => !doubt)]),
    doubts: bySize([...lone.map(({ diagnosis }) => diagnosis), ...kept.filter(({ doubt }) => doubt)]),
  };
}

/** The live bytes that no diagnosis explains. */
export function otherBytes({ liveBytes }: Growth, diagnoses: GrowthDiagnosis[]): Curve {
  const explainedAt = (time: number) =>
    sumOf(diagnoses, ({ amount }) => (bytesAt(amount.curve, time) * amount.blockBytes) / (amount.bytes || 1));
  return liveBytes.map(([time, bytes]) => [time, Math.max(0, Math.round(bytes - explainedAt(time)))]);
}
