import { cleansUp, type Library } from "../../snapshot/libraries.ts";
import type { Lack } from "../../snapshot/limits.ts";
import {
  holderOf,
  isStrong,
  isWrapper,
  type ObjectEdge,
  type ObjectGraph,
  type ObjectNode,
} from "../../snapshot/object-graph.ts";
import type { Snapshot } from "../../snapshot/snapshot.ts";
import type { Evidence, ForeignLeftover, LeakCause, LeakDiagnosis } from "../diagnosis.ts";

type Leak = LeakCause & Pick<Evidence, "library" | "places">;

/** The leaks that have been explained so far, and the objects that they account for. */
export class Accounts {
  readonly diagnoses: LeakDiagnosis[] = [];
  readonly leftovers: ForeignLeftover[] = [];
  readonly lacks: Lack[] = [];
  /** The objects whose spare references are in the frames of a running thread. */
  readonly inFrames = new Set<ObjectNode>();
  private readonly accountedFor: Uint8Array;

  constructor(
    private readonly snapshot: Snapshot,
    readonly graph: ObjectGraph,
  ) {
    this.accountedFor = new Uint8Array(graph.nodes.length);
    for (const node of graph.nodes) if (node.about.lasting) this.accountFor(node);
  }

  libraryOf(node?: ObjectNode): Library {
    return node?.about.library ?? this.snapshot.defaultLibrary;
  }

  /** Takes a node, and all that it keeps alive, as explained. */
  accountFor(root: ObjectNode): void {
    for (const pending = [root]; pending.length > 0; ) {
      const node = pending.pop() as ObjectNode;
      if (this.isAccountedFor(node)) continue;
      this.accountedFor[node.index] = 1;
      for (const edge of node.edges) if (isStrong(edge)) pending.push(edge.to);
    }
  }

  isAccountedFor({ index }: ObjectNode): boolean {
    return this.accountedFor[index] === 1;
  }

  /** Whether a node is a wrapper, a bound type or a bound function that nothing has accounted for yet. */
  readonly isLeftOver = (node: ObjectNode): boolean => {
    const { role, freed, library } = node.about;
    if (freed || this.isAccountedFor(node)) return false;
    if (role === "type" || role === "bound-function") return !!library && cleansUp(library);
    return isWrapper(node) && node.references > 0;
  };

  has(cause: LeakCause["cause"], holder?: string): boolean {
    return this.diagnoses.some(
      (each) =>
        each.cause === cause && (holder === undefined || ("holder" in each && each.holder === holder)),
    );
  }

  /** `graph` is the one that the chain is in. */
  add(leak: Leak, chain: ObjectEdge[], marked: ObjectNode[] = [], graph = this.graph): void {
    for (const root of [marked[0], chain[0]?.from]) if (root && graph === this.graph) this.accountFor(root);
    const test = leak.places.find((place) => place.test)?.test ?? this.lastTestOf(chain, marked);
    this.diagnoses.push({ kind: "leak", ...leak, test, picture: { graph, chain, marked } });
  }

  /** A leak shows only at the exit, so the blame goes to the test that made the chain's last part. */
  private lastTestOf(chain: ObjectEdge[], marked: ObjectNode[]): string | undefined {
    const nodes = [...marked, ...chain.flatMap(({ from, to }) => [from, to])];
    const moments = [
      ...nodes.map(({ history }) => history?.firstTest ?? 0),
      ...chain.map(({ from, to }) => to.history?.passedTo?.get(holderOf(from).address) ?? 0),
    ];
    return this.snapshot.tests[moments.reduce((latest, moment) => Math.max(latest, moment), 0)] || undefined;
  }
}
