import { type ObjectEdge, type ObjectGraph, ownersOf } from "../heap/object-graph.ts";
import { survey } from "../heap/survey.ts";
import type { Observed } from "../observed.ts";
import { at } from "../report/chain-text.ts";
import { draw } from "../report/drawing.ts";
import type { Finding } from "../report/inspection.ts";

export type Explanation = Omit<Finding, "kind" | "graph" | "chain">;

const MOST_FINDINGS = 100;

export const usedNow = ({ python }: Observed): Finding["places"] => at("used", python.place());

/** Keeps one finding for each cause. */
export class DanglingFindings {
  private readonly byCause = new Map<string, Finding>();

  constructor(private readonly observed: Observed) {}

  get all(): Finding[] {
    return [...this.byCause.values()];
  }

  get(cause: string): Finding | undefined {
    return this.byCause.get(cause);
  }

  isNew(cause: string): boolean {
    return !this.byCause.has(cause) && this.byCause.size < MOST_FINDINGS;
  }

  add(cause: string, explanation: Explanation, graph: ObjectGraph, chain: ObjectEdge[]): void {
    if (!this.isNew(cause)) return;
    const { tests } = this.observed;
    // The collector may come upon it while a later test runs.
    const test = explanation.places.findLast((place) => place.test)?.test ?? tests.current;
    this.byCause.set(cause, {
      kind: "dangling",
      ...explanation,
      ...(test && { test }),
      ...draw(graph, chain),
    });
  }

  /** With the edge from a wrapper to its C++ object as the chain, and that object's owners. */
  addForWrapper(
    cause: string,
    wrapper: number,
    explanation: Explanation,
    when: "running" | "exited" = "running",
  ): void {
    if (!this.isNew(cause)) return;
    const graph = survey(this.observed, when);
    const node = graph.nodes.find(({ kind, address }) => kind === "wrapper" && address === wrapper);
    const edge = node?.edges.find(({ to }) => to.wrapper === node);
    this.add(cause, explanation, graph, edge ? [edge, ...ownersOf(edge.to)] : []);
  }
}
