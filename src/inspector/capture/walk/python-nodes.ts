import { type Address, NULL } from "../../snapshot/address.ts";
import type { GraphBuilder } from "../../snapshot/graph-builder.ts";
import { type Description, isWrapper, type ObjectNode } from "../../snapshot/object-graph.ts";
import type { ReferenceRole, StoppedProcess } from "./stopped-process.ts";

const GLOBALS: Description = { role: "globals" };
const REFERENCES_PER_STEP = 16;

/** Python's part of a survey: one node for each object, and the edges that need no walk over C++ memory. */
export class PythonNodes {
  /** The nodes whose references have not been followed yet. */
  readonly pending: ObjectNode[] = [];
  /** The items of these dictionaries are edges of the objects that the dictionaries belong to. */
  readonly ownDictionaries = new Set<Address>();
  work = 0;
  private readonly byAddress = new Map<Address, ObjectNode>();

  constructor(
    private readonly process: StoppedProcess,
    private readonly graph: GraphBuilder,
    private readonly hasExited: boolean,
  ) {}

  nodeAt(address: Address): ObjectNode {
    let node = this.byAddress.get(address);
    if (node) return node;
    const { python, history } = this.process;
    const { kind, label, about } = python.describe(address);
    node = this.graph.add(kind, address, label, about);
    node.references = python.referenceCount(address);
    node.history = history.of(address);
    this.byAddress.set(address, node);
    if (node.references > 0) this.pending.push(node);
    return node;
  }

  private globalsAt(address: Address): ObjectNode {
    return Object.assign(this.nodeAt(address), { about: GLOBALS, label: "globals" });
  }

  addVariables(): void {
    const { python } = this.process;
    if (python.namespace) this.globalsAt(python.namespace);
    python.forEachVariable((label, value, isLocal) => {
      const to = this.nodeAt(value);
      this.graph.link({ from: this.graph.add("variable", NULL, label), to, kind: "refers" });
      // A global's reference is counted with its dictionary's.
      if (isLocal) to.knownReferences++;
    });
  }

  /** In a live interpreter, modules and the functions of other packages reach everything, so the survey stops there. */
  isBoundary({ about: { role, code } }: ObjectNode): boolean {
    return !this.hasExited && (role === "module" || (!!code && !code.isProjects));
  }

  /** A live module gets no edges, since the exit empties it, but its references must not pass for spare ones. */
  countAttributes(module: ObjectNode): void {
    const { python } = this.process;
    python.forEachReference(module.address, (dictionary) =>
      python.forEachReference(dictionary, (value) => this.nodeAt(value).knownReferences++),
    );
  }

  /** Links what the collector sees, what `keep_alive` holds, and a wrapper's class. */
  expand(from: ObjectNode): void {
    const { python, bindings, history } = this.process;
    const { address } = from;
    const type = python.typeOf(address);
    const seen = python.forEachReference(address, (target, name, role) =>
      this.refer(from, type, target, name, role),
    );
    this.work += from.edges.length / 2 + seen / REFERENCES_PER_STEP;
    const showsType = from.edges.some(({ to }) => to.address === type);

    bindings.forEachPatient(address, (patient, references) => {
      const to = this.nodeAt(patient);
      to.knownReferences += references;
      this.graph.link({ from, to, kind: "keeps-alive", madeBy: history.keepAliveSite(address, patient) });
    });
    if (!isWrapper(from) || showsType) return;
    const to = this.nodeAt(type);
    to.knownReferences++;
    this.graph.link({ from, to, kind: "hidden", toType: true });
  }

  addDefaultArguments(callable: ObjectNode): void {
    const type = this.process.python.typeOf(callable.address);
    this.process.bindings.forEachDefault(callable.address, (value) => this.refer(callable, type, value));
  }

  private refer(from: ObjectNode, type: Address, target: Address, name?: string, role?: ReferenceRole): void {
    if (role === "own-dictionary") return void this.ownDictionaries.add(target);
    if (role === "builtins" && !this.hasExited) return;
    const to = role === "globals" ? this.globalsAt(target) : this.nodeAt(target);
    to.knownReferences++;
    if (name || target !== type) {
      this.graph.link({ from, to, kind: "refers", name });
      return;
    }
    const toLasting = isWrapper(from) && this.process.bindings.hasLastingClass(from.address);
    this.graph.link({ from, to, kind: "refers", toType: true, toLasting });
  }
}
