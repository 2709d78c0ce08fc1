import { bytesBetween } from "../../snapshot/address.ts";
import { GraphBuilder } from "../../snapshot/graph-builder.ts";
import type { ObjectGraph, ObjectNode } from "../../snapshot/object-graph.ts";
import type { Moment } from "../../snapshot/snapshot.ts";
import { CppNodes } from "./cpp-nodes.ts";
import { addStrayHolders, settleHolds } from "./holds.ts";
import { PythonNodes } from "./python-nodes.ts";
import type { StoppedProcess } from "./stopped-process.ts";

const WORDS_PER_STEP = 16;
/** A running program is surveyed after each line, for a picture. The surveys that find leaks scan every block whole. */
const LARGEST_SCAN_WHILE_RUNNING = 2 ** 20;

/**
 * Builds the object graph. While the interpreter lives, the survey stops at modules and at other packages' functions,
 * which reach everything. After the exit it follows every reference, since only what leaked is left.
 */
export const survey = (process: StoppedProcess, moment: Moment): ObjectGraph =>
  new Survey(process, moment).run();

class Survey {
  private readonly graph = new GraphBuilder();
  private readonly python: PythonNodes;
  private readonly cpp: CppNodes;
  private readonly hasExited: boolean;

  constructor(
    private readonly process: StoppedProcess,
    moment: Moment,
  ) {
    this.hasExited = moment === "exited";
    this.python = new PythonNodes(process, this.graph, this.hasExited);
    const largestScan = moment === "running" ? LARGEST_SCAN_WHILE_RUNNING : undefined;
    this.cpp = new CppNodes(process, this.graph, this.python, largestScan);
  }

  run(): ObjectGraph {
    const { process, python, cpp, hasExited } = this;
    if (!hasExited) python.addVariables();
    const borrowed = this.addWrappers();
    process.bindings.forEachDefinition((object) => python.nodeAt(object));
    // A dictionary waits, since it gets no node if it turns out to be another object's own.
    const survivors = hasExited ? process.python.survivors() : [];
    for (const object of survivors) if (!process.python.isDictionary(object)) python.nodeAt(object);
    cpp.addStatics();
    this.drain();
    for (const object of survivors) if (!python.ownDictionaries.has(object)) python.nodeAt(object);
    this.drain();
    this.claimUnowned(borrowed);
    if (hasExited) this.addAbandoned();
    const { nodes } = this.graph;
    settleHolds(process.python, nodes, cpp.holds, hasExited);
    if (hasExited) addStrayHolders(process, this.graph, cpp.holds);
    return { nodes, work: python.work + nodes.length + cpp.walker.work / WORDS_PER_STEP };
  }

  /** Gives the C++ objects that their wrappers do not own. */
  private addWrappers(): ObjectNode[] {
    const borrowed: ObjectNode[] = [];
    this.process.bindings.forEachWrapper((address, object) => {
      const wrapper = this.python.nodeAt(address);
      const node = object && this.cpp.addWrapped(wrapper, object);
      if (node && object.relation === "borrows" && !object.freed) borrowed.push(node);
    });
    return borrowed;
  }

  /** Walks the borrowed objects that nobody was seen to own. An object that contains another comes first. */
  private claimUnowned(borrowed: ObjectNode[]): void {
    const sizeOf = (node: ObjectNode) => this.cpp.typeOf(node).size;
    borrowed.sort((a, b) => bytesBetween(b.address, a.address) || sizeOf(b) - sizeOf(a));
    for (const node of borrowed) {
      if (node.ownedBy) continue;
      const origin = this.hasExited && node.wrapper && this.process.history.originOf(node.wrapper.address);
      if (origin) node.history = { origin };
      this.cpp.claim(node, sizeOf(node));
      this.drain();
    }
  }

  private addAbandoned(): void {
    const firstNew = this.graph.nodes.length;
    for (const { block, object, boundClass, origin } of this.process.history.outliving()) {
      if (block !== object && !this.cpp.walker.hasOwners(block)) continue;
      const node = this.cpp.addUnreached(object, boundClass, firstNew);
      if (node) node.history = { origin };
      this.drain();
    }
  }

  /** Raw pointers wait for all certain owners, so that they claim only what nobody else does. */
  private drain(): void {
    const { python, cpp } = this;
    while (python.pending.length > 0 || !cpp.isDone) {
      for (let node = python.pending.pop(); node; node = python.pending.pop()) this.expand(node);
      cpp.walkClaimed();
      if (python.pending.length === 0) cpp.followRawPointers();
    }
  }

  private expand(node: ObjectNode): void {
    const { python, cpp } = this;
    if (node.about.extension && !this.hasExited) python.countAttributes(node);
    if (python.isBoundary(node)) return;
    python.expand(node);
    cpp.walkUncollected(node);
    if (node.about.role === "bound-function") python.addDefaultArguments(node);
  }
}
