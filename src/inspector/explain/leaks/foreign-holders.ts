/** Explains the bound objects that other packages keep past the exit, and finds what would let them go. */

import {
  holderOf,
  isForeign,
  isPython,
  isStrong,
  isWrapper,
  type ObjectEdge,
  type ObjectNode,
  reachableFrom,
} from "../../snapshot/object-graph.ts";
import type { Release } from "../diagnosis.ts";
import type { Accounts } from "./accounts.ts";
import { onCycles } from "./find-cycles.ts";
import { shortestPathFromAny } from "./shortest-path.ts";

/** Each takes a search of the whole graph. */
const MOST_RELEASES = 12;
const CONTAINERS = ["dict", "list", "set"];
const PYTHON_NAME = /^[A-Za-z_]\w*(\.[A-Za-z_]\w*)*$/;

/** `cut` is the node that is emptied, or the edge that goes. */
type Step = Release & { cut: ObjectNode | ObjectEdge };

/** What keeps objects alive by itself: a variable, a cycle that the collector cannot see, or a count with no holder. */
function rootsOf(accounts: Accounts): ObjectNode[] {
  const nodes = accounts.graph.nodes.filter((node) => !accounts.isAccountedFor(node));
  const hidden = nodes.flatMap(({ edges }) => edges.filter(isForeign));
  const hasNoHolder = (node: ObjectNode) =>
    isPython(node) &&
    node.knownReferences < node.references &&
    !node.history?.raisedBy &&
    !accounts.isLeftOver(node);
  return [
    ...onCycles(hidden, accounts.graph.nodes.length, isStrong).map(({ from }) => holderOf(from)),
    ...nodes.filter(({ kind, about }) => kind === "static" && about.isForeign),
    ...nodes.filter(hasNoHolder),
  ];
}

function cacheOn(chain: ObjectEdge[]): Step | undefined {
  const steps = chain.flatMap(({ from: cut }): Step[] => {
    const wrapped =
      cut.about.category === "cache" ? cut.edges.find(({ name }) => name === "__wrapped__") : undefined;
    const { module, qualifiedName: name = "" } = wrapped?.to.about.code ?? {};
    return module && PYTHON_NAME.test(name) ? [{ how: "clear-cache", module, name, cut }] : [];
  });
  return steps.at(-1);
}

/** A module's name is known from the function through which a chain comes to the module's globals. */
function globalOn(chain: ObjectEdge[]): Step | undefined {
  const steps = chain.flatMap((edge, index): Step[] => {
    const { module, isProjects } = chain[index - 1]?.from.about.code ?? {};
    const { from, to, name = "" } = edge;
    if (from.about.role !== "globals" || !module || isProjects || !PYTHON_NAME.test(name)) return [];
    return [
      CONTAINERS.includes(to.label)
        ? { how: "clear", module, name, cut: to }
        : { how: "remove", module, name, cut: edge },
    ];
  });
  return steps.at(-1);
}

/** Cuts one chain after another. Nothing if one has no place for that. */
function releasesFor(roots: ObjectNode[], accounts: Accounts): Release[] {
  const steps: Step[] = [];
  const cuts = new Set<Step["cut"]>();
  const follow = (edge: ObjectEdge) =>
    isStrong(edge) &&
    !accounts.isAccountedFor(edge.to) &&
    !cuts.has(edge) &&
    // An emptied cache still has its function.
    (!cuts.has(edge.from) || edge.name === "__wrapped__");
  while (steps.length <= MOST_RELEASES) {
    const chain = shortestPathFromAny(roots, accounts.isLeftOver, follow);
    if (!chain) return steps.map(({ cut: _, ...release }) => release);
    const cache = cacheOn(chain);
    const step = cache && !cuts.has(cache.cut) ? cache : globalOn(chain);
    if (!step) break;
    steps.push(step);
    // All of typing's caches are emptied together.
    const isTypings = step.how === "clear-cache" && step.module === "typing";
    const isAlike = (node: ObjectNode) =>
      cacheOn([{ from: node, to: node, kind: "refers" }])?.module === step.module;
    for (const cut of isTypings ? accounts.graph.nodes.filter(isAlike) : [step.cut]) cuts.add(cut);
  }
  return [];
}

export function explainForeignHolders(accounts: Accounts): void {
  const { nodes } = accounts.graph;
  if (!nodes.some(({ about }) => about.isForeign || about.code?.module) || !nodes.some(accounts.isLeftOver))
    return;
  const follow = (edge: ObjectEdge) => isStrong(edge) && !accounts.isAccountedFor(edge.to);
  const all = rootsOf(accounts);
  // A count with no holder may be the binding's own fault, unless it is another package's code that has the count.
  const isThirdParty = ({ about, edges }: ObjectNode) =>
    about.isForeign ||
    [about, ...edges.map(({ to }) => to.about)].some(({ code }) => code && !code.isProjects);
  const roots = all.filter(isThirdParty);
  const chain =
    shortestPathFromAny(
      roots.filter(({ about }) => about.isForeign),
      accounts.isLeftOver,
      follow,
    ) ?? shortestPathFromAny(roots, accounts.isLeftOver, follow);
  const [first, last] = [chain?.[0], chain?.at(-1)];
  if (!chain || !first || !last) return;
  const kept = [...reachableFrom(roots, follow)].filter(accounts.isLeftOver);
  const withRole = (role: string) => kept.filter(({ about }) => about.role === role).length;
  const counts = {
    instances: kept.filter(isWrapper).length,
    classes: withRole("type"),
    functions: withRole("bound-function"),
  };
  const releases = releasesFor(all, accounts);
  const file = chain.map(({ to }) => to.about.code).findLast((code) => code && !code.isProjects)?.file;
  accounts.leftovers.push({
    file,
    kept: last.to.label,
    chain,
    outlook: { counts, binary: first.from.about.binary, releases },
  });
  for (const root of roots) accounts.accountFor(root);
}
