/** Explains the objects that have more references than the graph accounts for, and what those objects keep alive. */

import type { Address } from "../../snapshot/address.ts";
import {
  type Description,
  edgesInto,
  holderOf,
  isPython,
  isStrong,
  isWrapper,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  ownersOf,
  reachableFrom,
  stepsAlong,
} from "../../snapshot/object-graph.ts";
import { byLine, type CallSite } from "../../snapshot/place.ts";
import { firstMember, membersOf } from "../../snapshot/trail.ts";
import { at } from "../causes.ts";
import { rulesOf } from "../libraries.ts";
import type { Accounts } from "./accounts.ts";
import { explainForeignHolders } from "./foreign-holders.ts";
import { shortestPath } from "./shortest-path.ts";

/** Each candidate is followed through the whole graph. */
const MOST_KEEPERS = 100;

const spareReferences = (node: ObjectNode): number =>
  isPython(node) && !node.about.freed && !node.about.lasting ? node.references - node.knownReferences : 0;

const raisersOf = (node: ObjectNode): readonly CallSite[] => node.history?.raisedBy ?? [];

class Unheld {
  /** What C++ members held as the exit began, by the address of the Python object. */
  private readonly heldBefore = new Map<Address, ObjectEdge[]>();
  private survivors: Set<Address> | undefined;

  constructor(
    private readonly accounts: Accounts,
    private readonly before: ObjectGraph,
  ) {
    const suspects = new Set(
      accounts.graph.nodes.filter((node) => spareReferences(node) > 0).map(({ address }) => address),
    );
    for (const { kind, edges } of before.nodes) {
      for (const edge of kind === "cpp" ? edges : []) {
        if (edge.kind !== "hidden" || !suspects.has(edge.to.address)) continue;
        const known = this.heldBefore.get(edge.to.address);
        if (known) known.push(edge);
        else this.heldBefore.set(edge.to.address, [edge]);
      }
    }
  }

  /** For a node of the graph before the exit. */
  private hasSurvived({ address }: ObjectNode): boolean {
    this.survivors ??= new Set(
      this.accounts.graph.nodes.flatMap((node) => (node.about.freed ? [] : node.address)),
    );
    return this.survivors.has(address);
  }

  /** NumPy does not release an array that it has exported, once Python has begun to exit. */
  private isKeptByNumpy(node: ObjectNode): boolean {
    const exports = (this.heldBefore.get(node.address) ?? []).filter(({ trail }) => trail?.step === "sealed");
    return node.about.category === "numpy array" && spareReferences(node) <= exports.length;
  }

  /** Gives whether smart pointers explain the node: they held it as the exit began, and their owners have died since. */
  private undropped(node: ObjectNode): boolean {
    const { accounts } = this;
    const library = accounts.libraryOf(node);
    const pointerOf = ({ trail }: ObjectEdge) => {
      if (trail?.step !== "shared") return undefined;
      if (trail.name !== "std::shared_ptr") return "intrusive";
      return rulesOf(library).leaksSharedAtExit ? "shared" : undefined;
    };
    const holds = (this.heldBefore.get(node.address) ?? []).filter(
      (edge) => pointerOf(edge) && !this.hasSurvived(holderOf(edge.from)),
    );
    const [hold] = holds;
    const pointer = hold && pointerOf(hold);
    // Unless each pointer kept its reference, the count was raised in some other way.
    if (!pointer || spareReferences(node) !== holds.length || hold.to.knownReferences < hold.to.references)
      return false;
    accounts.accountFor(node);
    // One change serves every such pointer.
    if (accounts.has("undropped")) return true;
    const chain = [...ownersOf(hold.from), hold];
    const steps = stepsAlong(chain);
    const holder = holderOf(hold.from).label;
    const places = at("declared", firstMember(steps)?.place);
    const parts = { holder, member: membersOf(steps), held: node.label, pointer, library, places } as const;
    accounts.add({ cause: "undropped", ...parts }, chain, [], this.before);
    return true;
  }

  /** Makes one finding for each call that raised the count of some candidates, and then one for each type. */
  private raised(candidates: ObjectNode[], fromFirst: ObjectEdge[] = []): void {
    const { accounts } = this;
    for (let left = candidates; left.length > 0; ) {
      const tally = new Map<string, number>();
      for (const node of left)
        for (const { function: name } of raisersOf(node)) tally.set(name, (tally.get(name) ?? 0) + 1);
      const [raiser] = [...tally].sort(([, a], [, b]) => b - a)[0] ?? [];
      const callOf = (node: ObjectNode) => raisersOf(node).find((call) => call.function === raiser);
      const group = new Set(left.filter((node) => (raiser ? callOf(node) : node.label === left[0]?.label)));
      left = left.filter((node) => !group.has(node));
      const keeper = fromFirst[0]?.from;
      const earliest = () =>
        [...group].reduce((best, node) => (byLine(callOf(node), callOf(best)) < 0 ? node : best));
      const first = keeper && group.has(keeper) ? keeper : earliest();
      accounts.add(
        {
          cause: "no-holder",
          object: first.label,
          raised: group.size,
          raiser,
          library: accounts.libraryOf(first),
          places: at("stored", callOf(first)?.place),
        },
        first === keeper ? fromFirst : [],
        [first],
      );
      for (const node of group) accounts.accountFor(node);
    }
  }

  wrappers(): void {
    const spare = this.accounts.graph.nodes.filter((node) => isWrapper(node) && spareReferences(node) > 0);
    this.raised(spare.filter((node) => !this.accounts.inFrames.has(node) && !this.undropped(node)));
  }

  /** The first Python function that a chain passes through, or whose globals or cache it does. */
  private firstCode(nodes: ObjectNode[]): Description["code"] {
    const functionOf = (node: ObjectNode) =>
      node.about.role === "globals"
        ? this.accounts.graph.nodes.find(
            ({ about, edges }) => about.code && edges.some(({ to }) => to === node),
          )
        : (node.edges.find(({ name }) => name === "__wrapped__")?.to ?? node);
    return nodes.map((node) => functionOf(node)?.about.code).find(Boolean);
  }

  /** The objects with a spare reference that lead to a bound one. The object that keeps the most comes first. */
  private rankKeepers(leading: Set<ObjectNode>, follow: typeof isStrong): ObjectNode[] {
    const candidates = [...leading]
      .filter((node) => spareReferences(node) > 0)
      .sort((a, b) => Number(!!a.about.role) - Number(!!b.about.role));
    return [
      ...candidates
        .slice(0, MOST_KEEPERS)
        .map((node) => ({ node, reach: reachableFrom([node], follow).size }))
        .sort((a, b) => b.reach - a.reach)
        .map(({ node }) => node),
      ...candidates.slice(MOST_KEEPERS),
    ];
  }

  /** Explains the objects of any kind that keep bound ones alive. */
  keepers(): void {
    const { accounts } = this;
    const leading = new Set(accounts.graph.nodes.filter(accounts.isLeftOver));
    if (leading.size === 0) return;
    const hasInstances = accounts.graph.nodes.some(isWrapper);
    const arriving = edgesInto(accounts.graph);
    for (const node of leading) for (const { from } of arriving(node)) leading.add(from);
    const follow = (edge: ObjectEdge) => isStrong(edge) && leading.has(edge.to);
    const all = this.rankKeepers(leading, follow);
    const keepers = all.slice(0, MOST_KEEPERS);
    for (const node of keepers) {
      const chain = shortestPath(node, accounts.isLeftOver, follow);
      if (!chain) continue;
      const code = this.firstCode([node, ...chain.map(({ to }) => to)]);
      const wasRaised = raisersOf(node).length > 0;
      const isNumpys = this.isKeptByNumpy(node);
      const isForeign = isNumpys || (code && !code.isProjects && !wasRaised);
      // CPython's own leftovers often keep a class, which no leak report lists unless an instance is left too.
      const isProjects = chain.length === 0 || wasRaised || (code && !isForeign);
      if (!hasInstances && !isProjects) continue;
      if (isForeign) {
        const kept = (chain.at(-1)?.to ?? node).label;
        accounts.leftovers.push({ file: isNumpys ? undefined : code?.file, kept, chain });
        accounts.accountFor(node);
        continue;
      }
      const isAlike = (other: ObjectNode) =>
        other !== node && other.label === node.label && !accounts.isAccountedFor(other);
      this.raised([node, ...all.filter(isAlike)], chain);
    }
    const hasLeftWrapper = () => [...leading].some((node) => isWrapper(node) && accounts.isLeftOver(node));
    if (all.length > keepers.length && hasLeftWrapper()) accounts.lacks.push("keepers");
  }

  /** CPython leaves many objects of its own behind, so any other object is blamed only if C++ is known to have a part. */
  others(): void {
    const { accounts } = this;
    const isSuspect = (node: ObjectNode) => {
      const { role, category } = node.about;
      if (node.kind !== "python" || role === "type" || role === "module" || category === "built-in function")
        return false;
      return raisersOf(node).length > 0 && (node.edges.length > 0 || category !== "constant");
    };
    this.raised(
      accounts.graph.nodes.filter(
        (node) =>
          isSuspect(node) &&
          spareReferences(node) > 0 &&
          !accounts.isAccountedFor(node) &&
          !this.isKeptByNumpy(node),
      ),
    );
  }
}

/** `before` is the graph as the exit began. */
export function explainUnheld(accounts: Accounts, before: ObjectGraph): void {
  const unheld = new Unheld(accounts, before);
  unheld.wrappers();
  explainForeignHolders(accounts);
  unheld.keepers();
  unheld.others();
}
