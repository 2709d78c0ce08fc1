/** Explains each cycle that the collector cannot break, by the edge on it that is to blame. */

import type { BoundType } from "../../snapshot/definitions.ts";
import {
  holderName,
  holderOf,
  isHidden,
  isPython,
  isWrapper,
  type ObjectEdge,
  type ObjectNode,
  ownersOf,
  stepsAlong,
} from "../../snapshot/object-graph.ts";
import { byLine } from "../../snapshot/place.ts";
import { firstMember, membersOf, stepsOf } from "../../snapshot/trail.ts";
import { at } from "../causes.ts";
import type { LeakCause } from "../diagnosis.ts";
import type { Accounts } from "./accounts.ts";
import { findCycles } from "./find-cycles.ts";
import { heldObjectsOf, isInsideFunction, isMemberHold, isSealed } from "./held-objects.ts";

/** A longer way is through a linked structure, and its first members stand for the rest. */
const LONGEST_MEMBER = 8;

/** Turns a cycle so that `last` is its last edge, and then back to the last node that `isStart` accepts. */
function startingAt(
  cycle: ObjectEdge[],
  last: ObjectEdge,
  isStart: (node: ObjectNode) => boolean,
): ObjectEdge[] {
  const index = cycle.indexOf(last);
  const turned = [...cycle.slice(index + 1), ...cycle.slice(0, index + 1)];
  const start = Math.max(
    turned.findLastIndex(({ from }) => isStart(from)),
    0,
  );
  return [...turned.slice(start), ...turned.slice(0, start)];
}

const startOf = (chain: ObjectEdge[]): ObjectNode => (chain[0] as ObjectEdge).from;

/** One wrapper of each bound type that hides an edge of the chain. */
function hidingWrappers(chain: ObjectEdge[], blamed: ObjectEdge): Map<BoundType, ObjectNode> {
  const wrappers = new Map<BoundType, ObjectNode>();
  let wrapper = startOf(chain);
  for (const edge of chain) {
    if (isWrapper(edge.from)) wrapper = edge.from;
    const isBlamed = edge === blamed || (isMemberHold(edge) && isHidden(edge));
    if (isBlamed && wrapper.about.bound) wrappers.set(wrapper.about.bound, wrapper);
  }
  return wrappers;
}

function memberCycle(accounts: Accounts, chain: ObjectEdge[], blamed: ObjectEdge): void {
  const holder = holderName(startOf(chain));
  if (accounts.has("member-cycle", holder)) return;
  const steps = stepsAlong(chain.slice(0, chain.indexOf(blamed) + 1));
  const declared = firstMember(steps);
  const library = accounts.libraryOf(startOf(chain));
  const member = membersOf(steps.slice(0, LONGEST_MEMBER));
  const common = { holder, member, library, places: at("declared", declared?.place) };
  if (isInsideFunction(steps, blamed, library)) {
    accounts.add({ cause: "sealed-cycle", through: "function", ...common }, chain);
    return;
  }
  const isInherited = declared && chain[0]?.to.label !== declared.owner && !declared.owner.includes("<");
  accounts.add(
    {
      cause: "member-cycle",
      ...common,
      isTraversed: !!blamed.traversed,
      inherited: isInherited ? declared : undefined,
      hasKeepAlive: chain.some(({ kind }) => kind === "keeps-alive"),
      owners: [...hidingWrappers(chain, blamed)].map(([bound, wrapper]) =>
        heldObjectsOf(accounts.graph, wrapper, bound, accounts.libraryOf(wrapper)),
      ),
    },
    chain,
  );
}

/** No `tp_traverse` helps with a reference inside an array or a capsule, whatever else is on the cycle. */
function sealedCycle(accounts: Accounts, cycle: ObjectEdge[], sealed: ObjectEdge): void {
  const chain = startingAt(cycle, sealed, isWrapper);
  const holder = holderName(startOf(chain));
  if (accounts.has("sealed-cycle", holder)) return;
  const through = stepsOf(sealed.trail).some(({ step }) => step === "sealed") ? "array" : "capsule";
  const places = at("declared", firstMember(stepsAlong(chain))?.place);
  const library = accounts.libraryOf(startOf(chain));
  accounts.add({ cause: "sealed-cycle", holder, through, member: "", library, places }, chain);
}

function keepAliveCycle(accounts: Accounts, chain: ObjectEdge[]): void {
  const sites = chain.flatMap(({ madeBy }) => madeBy ?? []).sort(byLine);
  const lines = new Map(sites.map(({ place }) => [JSON.stringify(place), place]));
  accounts.add(
    {
      cause: "keep-alive-cycle",
      holder: holderName(startOf(chain)),
      functions: sites.map((site) => site.function),
      library: accounts.libraryOf(startOf(chain)),
      places: [...lines.values()].flatMap((place) => at("stored", place)),
    },
    chain,
  );
}

function capture(accounts: Accounts, chain: ObjectEdge[], captured: ObjectNode, isOwnModule: boolean): void {
  const callable = startOf(chain);
  accounts.add(
    {
      cause: "capture",
      holder: holderName(callable),
      function: callable.label,
      captured: captured.label,
      outlivesFunction: captured.about.role === "type" || captured.about.role === "module",
      isOwnModule,
      library: accounts.libraryOf(callable),
      places: [],
    },
    chain,
  );
}

/** An instance holds its class, and the class holds the instance. */
function classCycle(accounts: Accounts, cycle: ObjectEdge[], blamed: ObjectEdge): void {
  const chain = [...cycle.slice(1), blamed];
  const instance = holderName(blamed.from);
  const callable = chain.find(({ from }) => from.about.role === "bound-function")?.from;
  const cause: LeakCause = callable
    ? { cause: "default-argument", holder: holderName(callable), function: callable.label, instance }
    : { cause: "class-attribute", holder: instance, attribute: chain[0]?.name ?? "", class: blamed.to.label };
  accounts.add({ ...cause, library: accounts.libraryOf(blamed.from), places: [] }, chain);
}

export function explainCycles(accounts: Accounts, isSuspect = isHidden): void {
  for (const cycle of findCycles(accounts.graph.nodes, isSuspect, ({ from }) => accounts.accountFor(from))) {
    const blamed = cycle[0] as ObjectEdge;
    const chain = startingAt(cycle, blamed, isPython);
    const sealed = cycle.find(isSealed);
    if (sealed) sealedCycle(accounts, cycle, sealed);
    else if (blamed.toType) classCycle(accounts, cycle, blamed);
    else if (blamed.kind === "keeps-alive") keepAliveCycle(accounts, cycle);
    else if (startOf(chain).about.role === "bound-function") capture(accounts, chain, blamed.to, false);
    else memberCycle(accounts, chain, blamed);
  }
}

/** A function that captures its own module is in a cycle, which the exit hides by emptying the module. */
export function explainModuleCaptures(accounts: Accounts): void {
  for (const node of accounts.graph.nodes) {
    for (const edge of node.edges) {
      const { extension } = edge.to.about;
      if (edge.kind !== "hidden" || !extension) continue;
      const holder = holderOf(node);
      if (holder.about.lasting || !holder.about.function?.holder.startsWith(`${extension}.`)) continue;
      // A live module has no edges in the graph.
      const back: ObjectEdge = { from: edge.to, to: holder, kind: "refers" };
      capture(accounts, [...ownersOf(node), edge, back], edge.to, true);
    }
  }
}
