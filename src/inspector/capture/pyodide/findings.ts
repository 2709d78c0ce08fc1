import { at } from "../../report/chain-text.ts";
import { draw } from "../../report/drawing.ts";
import type { Finding } from "../../report/inspection.ts";
import { type ObjectEdge, type ObjectGraph, ownersOf } from "../../snapshot/object-graph.ts";
import { survey } from "../walk/survey.ts";
import type { Death } from "./history/heap.ts";
import { type Stack, within } from "./history/stacks.ts";
import type { Observed } from "./observed.ts";

export type Explanation = Omit<Finding, "kind" | "graph" | "chain">;

export const MOST_FINDINGS = 100;
/** Enough to tell apart the callers of a function of the standard library's. */
const FRAMES_OF_A_SITE = 12;

export const usedNow = ({ python }: Observed): Finding["places"] => at("used", python.place());

/** Keeps one finding for each cause, of those that show while the program runs. */
export class Findings {
  private readonly byCause = new Map<string, Finding>();
  private readonly excusedDeaths = new WeakSet<Death>();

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

  /** The code that is running: a destructor or a bound function. */
  get user(): string {
    const { calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    return death ? `the destructor of ${death.label}` : (calls.current?.function.name ?? "C++");
  }

  /** Whether this call or destructor has had its fault reported, so that a further one would follow from it. */
  get isExcused(): boolean {
    const { calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    return !!calls.current?.alreadyReported || (death !== undefined && this.excusedDeaths.has(death));
  }

  /** Gives whether it was excused already. */
  excuse(): boolean {
    const { calls, lifetimes } = this.observed;
    const { death } = lifetimes;
    const { isExcused } = this;
    if (death) this.excusedDeaths.add(death);
    else if (calls.current) calls.current.alreadyReported = true;
    return isExcused;
  }

  private keep(cause: string, finding: Finding): void {
    // The collector may come upon it while a later test runs.
    const test = finding.places.findLast((place) => place.test)?.test;
    const current = finding.kind === "binding" ? undefined : this.observed.tests.current;
    this.byCause.set(cause, { ...finding, ...((test ?? current) && { test: test ?? current }) });
  }

  /** A dangling pointer. */
  add(cause: string, explanation: Explanation, graph: ObjectGraph, chain: ObjectEdge[]): void {
    if (this.isNew(cause)) this.keep(cause, { kind: "dangling", ...explanation, ...draw(graph, chain) });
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

  /** A binding that is wrong. */
  addMistake(cause: string, explanation: Explanation): void {
    if (this.isNew(cause)) this.keep(cause, withoutGraph("binding", explanation));
  }

  /** A memory error of the running code. `summary` and `path` go on from that code's name. */
  addError(
    cause: Finding["cause"],
    stack: Stack | undefined,
    explain: () => Pick<Finding, "summary" | "path" | "fix"> & Partial<Explanation>,
  ): void {
    const { calls, lifetimes, python } = this.observed;
    const { user } = this;
    const site = stack?.().slice(0, FRAMES_OF_A_SITE);
    const key = `${cause} ${user} ${JSON.stringify(site)}`;
    if (!this.isNew(key)) return;
    const { summary, path, places = [], stacks = [], ...rest } = explain();
    const call = lifetimes.death ? undefined : calls.current;
    const explanation: Explanation = {
      cause,
      holder: lifetimes.death?.label ?? call?.function.holder ?? user,
      summary: `${user} ${summary}`,
      path: [user, ...path],
      places: [...places, ...at("called", python.place())],
      stacks: [...within("happened", stack), ...stacks, ...within("bound", call?.overload?.stack)],
      ...rest,
    };
    this.keep(key, withoutGraph("memory", explanation));
  }
}

export const withoutGraph = (kind: Finding["kind"], explanation: Explanation): Finding => ({
  kind,
  ...explanation,
  graph: { nodes: [], edges: [], omitted: 0 },
  chain: { nodes: [], edges: [] },
});
