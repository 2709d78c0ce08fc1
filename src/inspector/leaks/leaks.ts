/** Explains why objects outlived the interpreter. */

import type { Cures } from "../bindings/binding-library.ts";
import { stepsOf, type TrailStep } from "../heap/cpp-walk.ts";
import {
  holderOf,
  isStrong,
  isUsersMember,
  membersOf,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
  ownersOf,
  reachableFrom,
  shortestPath,
} from "../heap/object-graph.ts";
import { lastPart } from "../heap/python.ts";
import type { Observed } from "../observed.ts";
import { withArticle } from "../report/article.ts";
import { at, holderName, nodeText, pathOf } from "../report/chain-text.ts";
import { draw } from "../report/drawing.ts";
import type { Finding } from "../report/inspection.ts";
import { findCycles, isHidden } from "./cycles.ts";

export const NO_HOLDER = "no holder found";
/** Beyond this the way to a reference is a linked structure, and its first links stand for the rest. */
const DEEPEST_WAY = 4;
const LONGEST_MEMBER = 8;
const INSTANCE_HOLDS_CLASS = "The collector cannot see that an instance holds its class.";

type Explanation = Omit<Finding, "kind" | "graph" | "chain" | "path"> & { path?: string[] };

const isWrapper = (node: ObjectNode): boolean => node.kind === "wrapper";
const isPython = (node: ObjectNode): boolean => node.kind === "python" || isWrapper(node);
const isMemberHold = (edge: ObjectEdge): boolean =>
  edge.from.kind === "cpp" && isPython(edge.to) && isStrong(edge);
const stepsAlong = (edges: ObjectEdge[]): TrailStep[] => edges.flatMap(({ trail }) => stepsOf(trail));
const listed = (names: string[]): string => new Intl.ListFormat("en").format([...new Set(names)]);

/** A cycle that starts where the Python object that leads to `edge` does. */
function startingAtOwner(cycle: ObjectEdge[], edge: ObjectEdge): ObjectEdge[] {
  const index = cycle.indexOf(edge);
  const turned = [...cycle.slice(index + 1), ...cycle.slice(0, index + 1)];
  const start = turned.findLastIndex(({ from }) => isPython(from));
  return [...turned.slice(Math.max(start, 0)), ...turned.slice(0, Math.max(start, 0))];
}

class LeakReport {
  readonly findings: Finding[] = [];
  /** The nodes from which the findings so far keep things alive. */
  private readonly roots: ObjectNode[] = [];

  constructor(
    private readonly observed: Observed,
    private readonly graph: ObjectGraph,
  ) {}

  private get cures(): Cures {
    return this.observed.library.cures;
  }

  private add(chain: ObjectEdge[], explanation: Explanation, marked: ObjectNode[] = []): void {
    this.roots.push(...marked.slice(0, 1), ...chain.slice(0, 1).map(({ from }) => from));
    this.findings.push({
      kind: "leak",
      path: pathOf(chain),
      ...explanation,
      ...draw(this.graph, chain, marked),
    });
  }

  /** Covers the members of every leaked object of the type, not only the one on the cycle. */
  private slotsFor(wrapper: ObjectNode): { code: string; remark?: string } {
    const { python } = this.observed;
    const bound = python.boundTypeOf(wrapper.address);
    const ways = new Map<string, TrailStep[]>();
    let areCertain = true;
    const collect = (node: ObjectNode, way: ObjectEdge[]) => {
      for (const edge of node.edges) {
        if (isMemberHold(edge)) {
          const steps = stepsAlong([...way, edge]);
          const key = steps.map((step) =>
            step.step === "member" ? step.field.name : "index" in step ? step.index : step.name,
          );
          ways.set(key.join(" "), steps);
          areCertain &&= !edge.doubtful && way[0]?.kind === "owns";
        } else if (edge.to.kind === "cpp" && isStrong(edge) && way.length < DEEPEST_WAY) {
          collect(edge.to, [...way, edge]);
        }
      }
    };
    for (const node of this.graph.nodes)
      if (isWrapper(node) && python.boundTypeOf(node.address) === bound) collect(node, []);
    const type = wrapper.edges.find(({ to }) => to.wrapper === wrapper)?.to.label ?? bound.cppName;
    const named = [...ways.values()].map((steps): TrailStep[] =>
      steps.length > 0 ? steps : [{ step: "unknown", name: "" }],
    );
    return this.cures.showToCollector({
      cppType: type,
      pythonType: lastPart(bound.name),
      ways: named,
      areCertain,
    });
  }

  private memberCycle(cycle: ObjectEdge[], blamed: ObjectEdge): void {
    const chain = startingAtOwner(cycle, blamed);
    const owner = (chain[0] as ObjectEdge).from;
    const holder = holderName(this.observed.python, owner);
    if (this.findings.some((other) => other.cause === "member-cycle" && other.holder === holder)) return;
    const steps = stepsAlong(chain.slice(0, chain.indexOf(blamed) + 1));
    const member = membersOf(steps.slice(0, LONGEST_MEMBER));

    const owners = new Map<string, ObjectNode>();
    let wrapper = owner;
    for (const edge of chain) {
      if (isWrapper(edge.from)) wrapper = edge.from;
      const isBlamed = edge === blamed || (isMemberHold(edge) && isHidden(edge));
      if (isBlamed && isWrapper(wrapper)) owners.set(holderName(this.observed.python, wrapper), wrapper);
    }
    const types = listed([...owners.keys()].map(lastPart));
    const field = steps.find(isUsersMember)?.field;
    const isInherited = field && chain[0]?.to.label !== field.owner && !field.owner.includes("<");
    const cures = [...owners.values()].map((node) => this.slotsFor(node));
    const sentences = [
      blamed.traversed
        ? `The collector sees this cycle but cannot break it: give ${types} tp_clear as well as tp_traverse.`
        : `The collector cannot see this edge: give ${types} tp_traverse and tp_clear.`,
      ...new Set(cures.flatMap(({ remark }) => remark ?? [])),
      ...(isInherited
        ? [`${field.name} is a member of ${field.owner}, so its other derived classes need them too.`]
        : []),
      "A private member needs this code in a friend.",
      ...(chain.some(({ kind }) => kind === "keeps-alive")
        ? ["The keep_alive on this cycle is hidden from the collector too, and has to go."]
        : []),
    ];
    this.add(chain, {
      cause: "member-cycle",
      holder,
      summary: `${holder} is in a cycle through ${member ? `its C++ member ${member}` : "a C++ member"}`,
      fix: sentences.join(" "),
      code: cures.map(({ code }) => code).join("\n"),
      places: at("declared", field?.place),
    });
  }

  private keepAliveCycle(chain: ObjectEdge[], blamed: ObjectEdge): void {
    const sites = chain
      .filter(({ kind }) => kind === "keeps-alive")
      .flatMap(({ from, to }) => this.observed.lifetimes.keepAliveSite(from.address, to.address) ?? []);
    const holder = holderName(this.observed.python, blamed.from);
    const where = sites.length > 0 ? ` They come from ${listed(sites.map((site) => site.function))}.` : "";
    this.add(chain, {
      cause: "keep-alive-cycle",
      holder,
      summary: `${holder} is in a cycle through keep_alive or reference_internal`,
      fix: `The collector cannot see keep_alive or reference_internal edges.${where} ${this.cures.keepAliveCycle}`,
      places: [...new Set(sites)].flatMap((site) => at("stored", site.place)),
    });
  }

  capture(chain: ObjectEdge[], held: ObjectNode, remark = ""): void {
    const { from } = chain[0] as ObjectEdge;
    // A class or a module outlives its functions, so a handle to it is safe. One to anything else is not.
    const advice = this.cures.capture[held.role === "type" || held.role === "module" ? "lasting" : "other"];
    this.add(chain, {
      cause: "capture",
      holder: holderName(this.observed.python, from),
      summary: `the lambda of ${from.label} captures ${held.label}, which leads back to it`,
      fix: `The collector cannot see a lambda's captures.${remark} ${advice}`,
      places: [],
    });
  }

  /** An instance holds its class, and the class holds the instance. */
  private classCycle(cycle: ObjectEdge[], blamed: ObjectEdge): void {
    const chain = [...cycle.slice(1), blamed];
    const holder = holderName(this.observed.python, blamed.from);
    const callable = chain.find(({ from }) => from.role === "bound-function")?.from;
    const attribute = chain[0]?.name ?? "";
    const explanation: Pick<Finding, "cause" | "summary" | "fix"> = callable
      ? {
          cause: "default-argument",
          summary: `a default argument of ${callable.label} holds ${holder}, and through it its class`,
          fix: `${INSTANCE_HOLDS_CLASS} ${this.cures.defaultArgument}`,
        }
      : {
          cause: "class-attribute",
          summary: `the attribute ${attribute} of ${blamed.to.label} leads to an instance of that class`,
          fix: `${INSTANCE_HOLDS_CLASS} ${this.cures.classAttribute}`,
        };
    this.add(chain, {
      ...explanation,
      holder: callable ? holderName(this.observed.python, callable) : holder,
      places: [],
    });
  }

  cycles(found: ObjectEdge[][]): void {
    for (const cycle of found) {
      const blamed = cycle[0] as ObjectEdge;
      const chain = startingAtOwner(cycle, blamed);
      if (blamed.toType) this.classCycle(cycle, blamed);
      else if (blamed.kind === "keeps-alive") this.keepAliveCycle(cycle, blamed);
      else if (chain[0]?.from.role === "bound-function") this.capture(chain, blamed.to);
      else this.memberCycle(cycle, blamed);
    }
  }

  /** From C++ to the first Python object, and on to a wrapper if there is one. */
  private chainFrom(root: ObjectNode, accepts: (node: ObjectNode) => boolean): ObjectEdge[] | undefined {
    const { python, calls } = this.observed;
    const toWrapper = (follow: typeof isStrong) =>
      shortestPath(root, (node) => isWrapper(node) && !node.freed, follow);
    // CPython's own leftovers have references to spare, so there a raw pointer needs other evidence.
    const isSure = (edge: ObjectEdge) =>
      isStrong(edge) &&
      (!edge.doubtful || calls.raised.has(edge.to.address) || python.isBoundType(edge.to.address));
    return (
      // A wrapper among some function's globals is a bystander, so it is the last choice.
      toWrapper((edge) => isStrong(edge) && edge.to.role !== "globals" && edge.to.role !== "type") ??
      shortestPath(root, (node) => isPython(node) && !node.freed && accepts(node), isSure) ??
      toWrapper(isSure)
    );
  }

  statics(accepts: (node: ObjectNode) => boolean): void {
    for (const node of this.graph.nodes) {
      const { variable } = node;
      const chain = variable && this.chainFrom(node, accepts);
      if (!chain) continue;
      const held = chain.find(({ to }) => isPython(to))?.to.label;
      const isAssignable =
        !variable.function && variable.type.shape !== "pointer" && variable.type.shape !== "array";
      this.add(chain, {
        cause: "static",
        holder: variable.name,
        summary: `the ${nodeText(node)} still holds ${held} when Python exits`,
        fix:
          `A C++ static outlives the interpreter. Release what ${variable.name} holds before Python exits, from a ` +
          "function registered with atexit, or keep the object in an attribute of the module.",
        code: isAssignable ? this.cures.releaseStatic(variable.name) : undefined,
        places: at("declared", variable.place),
      });
    }
  }

  /** C++ objects that only a borrowing wrapper points at. */
  undeleted(): void {
    const seen = new Set<string>();
    for (const node of this.graph.nodes) {
      if (!node.wrapper || node.ownedBy || node.freed || seen.has(node.wrapper.label)) continue;
      const chain = this.chainFrom(node, () => true);
      if (!chain) continue;
      seen.add(node.wrapper.label);
      const holder = holderName(this.observed.python, node.wrapper);
      const loan = this.observed.lifetimes.loanOf(node.wrapper.address);
      this.add(chain, {
        cause: "never-deleted",
        holder,
        summary: `the C++ object of ${withArticle(holder)} is never deleted, and holds Python objects`,
        fix: `Its wrapper only borrows it, and no owner was found. ${this.cures.neverDeleted(loan?.function ?? "its function")}`,
        places: at("obtained", loan?.place),
      });
    }
  }

  /** Objects with more references than the graph accounts for, grouped by the call that raised the count. */
  unheld(candidates: ObjectNode[]): void {
    const { python, calls } = this.observed;
    let left = candidates.filter((node) => !node.freed && node.explained < python.count(node.address));
    while (left.length > 0) {
      const raisers = (node: ObjectNode) => calls.raised.get(node.address);
      const tally = new Map<string, number>();
      for (const node of left)
        for (const name of raisers(node)?.keys() ?? []) tally.set(name, (tally.get(name) ?? 0) + 1);
      const [raiser] = [...tally].sort(([, a], [, b]) => b - a)[0] ?? [];
      const group = new Set(
        left.filter((node) => (raiser ? raisers(node)?.has(raiser) : node.label === left[0]?.label)),
      );
      left = left.filter((node) => !group.has(node));
      const [first] = [...group] as [ObjectNode];
      const what = group.size > 1 ? `${first.label} and ${group.size - 1} more` : first.label;
      const hint = raiser ? ` A call of ${raiser} left its count higher than it found it.` : "";
      const explanation: Explanation = {
        cause: "no-holder",
        holder: NO_HOLDER,
        path: [first.label],
        summary: `a reference to ${what} was never dropped, and no holder was found`,
        fix: `No holder was found.${hint} ${this.cures.raisedCount}`,
        places: at("stored", raiser ? raisers(first)?.get(raiser) : undefined),
      };
      this.add([], explanation, [first]);
      for (const node of group) this.roots.push(node);
    }
  }

  /** What the findings so far do not account for. */
  unexplained(): ObjectNode[] {
    const explained = reachableFrom(this.roots);
    return this.graph.nodes.filter((node) => !explained.has(node));
  }
}

/** For the graph of what is left after the interpreter's exit. */
export function explainSurvivors(observed: Observed, graph: ObjectGraph): Finding[] {
  const { python, calls, memory, probe } = observed;
  const report = new LeakReport(observed, graph);
  report.statics(() => true);
  report.cycles(findCycles(graph.nodes));
  report.undeleted();
  report.unheld(graph.nodes.filter(isWrapper));
  // CPython leaves many objects of its own behind, so others are blamed only if C++ is known to have a part.
  const isSuspect = ({ kind, role, address, edges }: ObjectNode) =>
    kind === "python" &&
    (role === "type"
      ? python.isBoundType(address)
      : role !== "module" && calls.raised.has(address) && isContainer(address, edges));
  const isContainer = (address: number, edges: ObjectEdge[]) =>
    edges.length > 0 || !/^(str|bytes|tuple|code)$/.test(python.typeName(python.typeOf(address)));
  report.unheld(report.unexplained().filter(isSuspect));
  const cannotClear = (edge: ObjectEdge) => {
    const holder = edge.traversed && holderOf(edge.from);
    return (
      !!holder &&
      isWrapper(holder) &&
      !memory.word(python.boundTypeOf(holder.address).address + probe.facts.typeClear)
    );
  };
  report.cycles(findCycles(graph.nodes, cannotClear));
  return report.findings;
}

/** For a graph at a crash, after which there is no exit to show what would survive. */
export function predictLeaks(observed: Observed, graph: ObjectGraph): Finding[] {
  const report = new LeakReport(observed, graph);
  report.statics(() => false);
  report.cycles(findCycles(graph.nodes));
  return report.findings;
}

/** A function that captures its own module is in a cycle, which the exit hides by emptying the module. */
export function findModuleCaptures(observed: Observed, graph: ObjectGraph): Finding[] {
  const report = new LeakReport(observed, graph);
  for (const node of graph.nodes) {
    for (const edge of node.edges) {
      const module = edge.kind === "hidden" ? observed.python.modules.get(edge.to.address) : undefined;
      const holder = module ? holderOf(node) : undefined;
      if (holder?.role !== "bound-function") continue;
      if (!observed.python.functions.get(holder.address)?.holder.startsWith(`${module}.`)) continue;
      const back: ObjectEdge = { from: edge.to, to: holder, kind: "refers" };
      edge.to.edges.push(back);
      report.capture(
        [...ownersOf(node), edge, back],
        edge.to,
        " The module can be freed only by the exit, which empties it by force.",
      );
    }
  }
  return report.findings;
}
