/** Explains the objects that have more references than the graph accounts for, and what those keep alive. */

import { baseName } from "../../../base/files.ts";
import type { Observed } from "../../capture/pyodide/observed.ts";
import { stepsOf } from "../../capture/walk/cpp-walk.ts";
import { at, pathOf } from "../../report/chain-text.ts";
import {
  edgesInto,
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
} from "../../snapshot/object-graph.ts";
import { isPython, isWrapper, type LeakReport, NO_HOLDER } from "./leak-report.ts";

/** Each is followed through the whole graph. */
const MOST_KEEPERS = 100;

class Unheld {
  /** What C++ members held as the exit began, by the address of the Python object. */
  private readonly heldBefore = new Map<number, ObjectEdge[]>();

  constructor(
    private readonly observed: Observed,
    private readonly report: LeakReport,
    private readonly before: ObjectGraph,
  ) {
    for (const { kind, edges } of before.nodes)
      for (const edge of kind === "cpp" ? edges : [])
        if (edge.kind === "hidden")
          this.heldBefore.set(edge.to.address, [...(this.heldBefore.get(edge.to.address) ?? []), edge]);
  }

  private spareOf(node: ObjectNode): number {
    return isPython(node) && !node.freed && !node.lasting ? node.count - node.explained : 0;
  }

  /** NumPy does not release an array that it has exported, once Python has begun to exit. */
  private isKeptByNumpy(node: ObjectNode): boolean {
    const exports = (this.heldBefore.get(node.address) ?? []).filter(({ trail }) => trail?.step === "sealed");
    return this.observed.arrays.isNumpy(node.address) && this.spareOf(node) <= exports.length;
  }

  /** A smart pointer that held the object as the exit began, and whose owner has died since. */
  private undropped(node: ObjectNode): boolean {
    const { heap, libraries } = this.observed;
    const intrusive = libraries.cpp.intrusivePointers.map((name) => libraries.cpp.asWritten(name));
    const fixFor = ({ trail }: ObjectEdge) => {
      if (trail?.step !== "shared") return undefined;
      const fixes = this.report.fixesFor(node);
      return intrusive.includes(trail.name) ? fixes.countAtExit : fixes.sharedAtExit?.();
    };
    const holds = (this.heldBefore.get(node.address) ?? []).filter(
      (edge) => fixFor(edge) && heap.isFreed(holderOf(edge.from).address),
    );
    const [hold] = holds;
    // Unless each of them kept its reference, the count was raised in some other way.
    if (!hold || this.spareOf(node) !== holds.length || hold.to.explained < hold.to.count) return false;
    this.report.excuse(node);
    // One hook serves every such pointer.
    if (this.report.findings.some(({ cause }) => cause === "undropped")) return true;
    const chain = [...ownersOf(hold.from), hold];
    const steps = chain.flatMap(({ trail }) => stepsOf(trail));
    const holder = holderOf(hold.from).label;
    const explanation = {
      holder,
      summary: `the member ${membersOf(steps)} of ${holder} was destroyed at the exit, and kept its reference to ${node.label}`,
      fix: fixFor(hold) ?? "",
      places: at("declared", steps.find(isUsersMember)?.field.place),
    };
    this.report.add(chain, { cause: "undropped", ...explanation }, [], this.before);
    return true;
  }

  /** One finding for each call that raised the count of some of these, and then for each type. */
  private raised(candidates: ObjectNode[], fromFirst: ObjectEdge[] = []): void {
    const { calls, libraries } = this.observed;
    const raisers = (node: ObjectNode) => calls.raised.get(node.address);
    for (let left = candidates; left.length > 0; ) {
      const tally = new Map<string, number>();
      for (const node of left)
        for (const name of raisers(node)?.keys() ?? []) tally.set(name, (tally.get(name) ?? 0) + 1);
      const [raiser] = [...tally].sort(([, a], [, b]) => b - a)[0] ?? [];
      const group = new Set(
        left.filter((node) => (raiser ? raisers(node)?.has(raiser) : node.label === left[0]?.label)),
      );
      left = left.filter((node) => !group.has(node));
      const [first] = [...group] as [ObjectNode];
      const chain = first === candidates[0] ? fromFirst : [];
      const what = group.size > 1 ? `${first.label} and ${group.size - 1} more` : first.label;
      const keeps = chain.length > 0 ? ` It keeps ${chain.at(-1)?.to.label} alive.` : "";
      const hint = raiser ? ` A call of ${raiser} left its count higher than it found it.` : "";
      const explanation = {
        holder: NO_HOLDER,
        path: chain.length > 0 ? pathOf(chain) : [first.label],
        summary: `a reference to ${what} was never dropped, and no holder was found`,
        fix: `No holder was found.${keeps}${hint} ${libraries.named(undefined).fixes.raisedCount}`,
        places: at("stored", raiser ? raisers(first)?.get(raiser) : undefined),
      };
      this.report.add(chain, { cause: "no-holder", ...explanation }, [first]);
      for (const node of group) this.report.excuse(node);
    }
  }

  wrappers(): void {
    const spare = this.report.graph.nodes.filter((node) => isWrapper(node) && this.spareOf(node) > 0);
    this.raised(spare.filter((node) => !this.undropped(node)));
  }

  /** The first Python function that a chain passes through, or whose globals or cache it does. */
  private firstCode(nodes: ObjectNode[]): ObjectNode | undefined {
    const { python, probe } = this.observed;
    const isFunction = (node: ObjectNode | undefined) =>
      node?.kind === "python" && python.typeOf(node.address) === probe.facts.functionType;
    const codeOf = (node: ObjectNode) =>
      node.role === "globals"
        ? this.report.graph.nodes.find(
            (other) => isFunction(other) && other.edges.some(({ to }) => to === node),
          )
        : (node.edges.find(({ name }) => name === "__wrapped__")?.to ?? node);
    return nodes.map(codeOf).find(isFunction);
  }

  /** Who keeps the start of a chain, unless that is the project. */
  private thirdParty(root: ObjectNode, code: ObjectNode | undefined): string | undefined {
    const { python, calls } = this.observed;
    if (this.isKeptByNumpy(root)) return "NumPy, which does not release an exported array during the exit,";
    if (!code || calls.raised.has(root.address) || python.isUsersFunction(code.address)) return undefined;
    return `Code outside the project, by way of ${baseName(python.fileOf(code.address))},`;
  }

  /** Objects of any kind that keep bound ones alive. The one that keeps the most comes first. */
  keepers(): void {
    const { report } = this;
    const leading = new Set(report.graph.nodes.filter(report.isLeftOver));
    if (leading.size === 0) return;
    const hasInstances = report.graph.nodes.some(isWrapper);
    const arriving = edgesInto(report.graph);
    for (const node of leading) for (const { from } of arriving[node.index] ?? []) leading.add(from);
    const follow = (edge: ObjectEdge) => isStrong(edge) && leading.has(edge.to);
    const keepers = [...leading]
      .filter((node) => this.spareOf(node) > 0)
      .sort((a, b) => Number(!!a.role) - Number(!!b.role))
      .slice(0, MOST_KEEPERS)
      .map((node) => ({ node, reach: reachableFrom([node], follow).size }))
      .sort((a, b) => b.reach - a.reach);
    for (const { node } of keepers) {
      const chain = shortestPath(node, report.isLeftOver, follow);
      if (!chain) continue;
      const code = this.firstCode([node, ...chain.map(({ to }) => to)]);
      const party = this.thirdParty(node, code);
      // CPython's own leftovers often keep a class, which no leak report lists unless an instance is left too.
      const isProjects =
        chain.length === 0 || this.observed.calls.raised.has(node.address) || (code && !party);
      if (!hasInstances && !isProjects) continue;
      if (party) {
        report.notes.push(
          `${party} keeps ${(chain.at(-1)?.to ?? node).label} alive: ${pathOf(chain).join(" → ")}. That is no leak of the binding, though a leak report may list it.`,
        );
        report.excuse(node);
        continue;
      }
      const alike = keepers
        .map((other) => other.node)
        .filter((other) => other !== node && other.label === node.label);
      this.raised([node, ...alike.filter((other) => !report.isExplained(other))], chain);
    }
  }

  /** CPython leaves many objects of its own behind, so others are blamed only if C++ is known to have a part. */
  others(): void {
    const { python, probe, calls } = this.observed;
    const isSuspect = (node: ObjectNode) =>
      node.kind === "python" &&
      node.role !== "type" &&
      node.role !== "module" &&
      python.typeOf(node.address) !== probe.facts.builtinType &&
      calls.raised.has(node.address) &&
      (node.edges.length > 0 ||
        !/^(str|bytes|tuple|code)$/.test(python.typeName(python.typeOf(node.address))));
    this.raised(
      this.report.graph.nodes.filter(
        (node) =>
          isSuspect(node) &&
          this.spareOf(node) > 0 &&
          !this.report.isExplained(node) &&
          !this.isKeptByNumpy(node),
      ),
    );
  }
}

/** `before` is the graph as the exit began. */
export function explainUnheld(observed: Observed, report: LeakReport, before: ObjectGraph): void {
  const unheld = new Unheld(observed, report, before);
  unheld.wrappers();
  unheld.keepers();
  unheld.others();
}
