import type { BindingLibrary, Fixes } from "../../capture/pyodide/bindings/binding-library.ts";
import type { Observed } from "../../capture/pyodide/observed.ts";
import { pathOf } from "../../report/chain-text.ts";
import { draw } from "../../report/drawing.ts";
import type { Finding } from "../../report/inspection.ts";
import { isStrong, type ObjectEdge, type ObjectGraph, type ObjectNode } from "../../snapshot/object-graph.ts";

export const NO_HOLDER = "no holder found";
export const INSTANCE_HOLDS_CLASS = "The collector cannot see that an instance holds its class.";

type Explanation = Omit<Finding, "kind" | "graph" | "chain" | "path"> & { path?: string[] };

export const isWrapper = (node: ObjectNode): boolean => node.kind === "wrapper";
export const isPython = (node: ObjectNode): boolean => node.kind === "python" || isWrapper(node);

/** The leaks that have been explained so far, and what they account for. */
export class LeakReport {
  readonly findings: Finding[] = [];
  readonly notes: string[] = [];
  private readonly explained = new Set<ObjectNode>();

  constructor(
    private readonly observed: Observed,
    readonly graph: ObjectGraph,
  ) {
    for (const node of graph.nodes) if (node.lasting) this.excuse(node);
  }

  libraryOf({ kind, role, address, variable }: ObjectNode): BindingLibrary {
    const { libraries } = this.observed;
    if (kind === "wrapper") return libraries.of(address);
    const library = variable
      ? libraries.ofModule(variable.module)
      : role === "type"
        ? libraries.ofType(address)
        : role === "bound-function" && libraries.ofFunction(address);
    return library || libraries.named(undefined);
  }

  fixesFor(node: ObjectNode): Fixes {
    return this.libraryOf(node).fixes;
  }

  /** Takes all that a node keeps alive as accounted for. */
  excuse(root: ObjectNode): void {
    for (const pending = [root]; pending.length > 0; ) {
      const node = pending.pop() as ObjectNode;
      if (this.explained.has(node)) continue;
      this.explained.add(node);
      for (const edge of node.edges) if (isStrong(edge)) pending.push(edge.to);
    }
  }

  isExplained(node: ObjectNode): boolean {
    return this.explained.has(node);
  }

  /** A wrapper, a bound type or a bound function that nothing has accounted for yet. */
  readonly isLeftOver = (node: ObjectNode): boolean => {
    if (node.freed || this.isExplained(node)) return false;
    const { libraries } = this.observed;
    if (node.role === "type") return libraries.ofType(node.address)?.cleansUp === true;
    if (node.role === "bound-function") return this.libraryOf(node).cleansUp;
    return isWrapper(node) && node.count > 0;
  };

  /** `graph` is the one that the chain is in. */
  add(chain: ObjectEdge[], explanation: Explanation, marked: ObjectNode[] = [], graph = this.graph): void {
    for (const root of [marked[0], chain[0]?.from]) if (root && graph === this.graph) this.excuse(root);
    const test = this.observed.tests.blame(explanation.places, chain, marked);
    this.findings.push({
      kind: "leak",
      path: pathOf(chain),
      ...explanation,
      ...(test && { test }),
      ...draw(graph, chain, marked),
    });
  }
}
