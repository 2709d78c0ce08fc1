/** Small snapshots, written by hand, for testing the inspector's rules with no compiler. */

import type { Diagnosis } from "../../inspector/explain/diagnosis.ts";
import { explain } from "../../inspector/explain/explain.ts";
import { findingOf } from "../../inspector/report/finding.ts";
import { plus, toAddress } from "../../inspector/snapshot/address.ts";
import type { BoundFunction, BoundType } from "../../inspector/snapshot/definitions.ts";
import type { Circumstances } from "../../inspector/snapshot/faults.ts";
import { GraphBuilder } from "../../inspector/snapshot/graph-builder.ts";
import type { Freed, WrapperOrigin } from "../../inspector/snapshot/history.ts";
import type { Library } from "../../inspector/snapshot/libraries.ts";
import type { Description, ObjectEdge, ObjectNode } from "../../inspector/snapshot/object-graph.ts";
import type { Snapshot } from "../../inspector/snapshot/snapshot.ts";
import type { Trail, TrailStep } from "../../inspector/snapshot/trail.ts";

export const NANOBIND: Library = { name: "nanobind", release: 3001, version: "3.1.0" };
export const PYBIND11: Library = { name: "pybind11", release: 0x03010000, version: "3.1.0" };

/** Neighbouring addresses up here are one and the same as a `number`. */
const FIRST_ADDRESS = toAddress(2n ** 64n - 2n ** 20n);

export const line = (number: number, file = "main.py") => ({ file, line: number });

export const member = (name: string, owner = "Node"): TrailStep => ({
  step: "member",
  member: { name, owner, place: line(7, "ext.cpp") },
});
export const OBJECT: TrailStep = { step: "object", name: "nb::object" };
export const SHARED: TrailStep = { step: "shared", name: "std::shared_ptr" };
export const POINTER: TrailStep = { step: "pointer", name: "" };

const trailOf = (steps: TrailStep[]): Trail =>
  steps.reduce<Trail>((before, step) => ({ ...step, before }), undefined);

export const boundFunction = (name: string, more: Partial<BoundFunction> = {}): BoundFunction => ({
  name,
  holder: `ext.${name.split(".")[0]}`,
  role: "function",
  library: undefined,
  ...more,
});

export const origin = (more: Partial<WrapperOrigin> = {}): WrapperOrigin => ({
  type: "ext.Engine",
  library: NANOBIND,
  policy: "reference",
  function: "Car.engine",
  place: line(1),
  offered: undefined,
  ...more,
});

export const freed = (more: Partial<Freed> = {}): Freed => ({
  start: plus(FIRST_ADDRESS, -64),
  how: "deleted",
  place: line(2),
  during: undefined,
  death: undefined,
  adoption: undefined,
  ...more,
});

/** A heap in which each reference count is what the edges account for, plus what `raise` adds. */
export class Heap {
  private readonly graph = new GraphBuilder();
  private readonly types = new Map<string, BoundType>();

  constructor(readonly library = NANOBIND) {}

  add(kind: ObjectNode["kind"], label: string, about: Description = {}): ObjectNode {
    return this.graph.add(kind, plus(FIRST_ADDRESS, this.graph.nodes.length), label, about);
  }

  python(label: string, about: Description = {}): ObjectNode {
    return this.add("python", label, about);
  }

  /** A wrapper, and its C++ object. */
  instance(name: string, relation: "owns" | "borrows" = "owns", canClear = false): [ObjectNode, ObjectNode] {
    const bound = this.types.get(name) ?? {
      name: `ext.${name}`,
      cppName: name,
      canClear,
      holderKind: "sole",
    };
    this.types.set(name, bound);
    const wrapper = this.add("wrapper", bound.name, { bound, library: this.library });
    const object = Object.assign(this.add("cpp", name), { wrapper });
    this.link(wrapper, object, relation);
    return [wrapper, object];
  }

  boundClass(name: string): ObjectNode {
    return this.python(`class ext.${name}`, { role: "type", library: this.library });
  }

  boundFunction(name: string): ObjectNode {
    const about = { role: "bound-function", library: this.library, function: boundFunction(name) } as const;
    return this.python(`function ${name}`, about);
  }

  static(name: string): ObjectNode {
    const variable = { name, function: undefined, place: line(3, "ext.cpp"), ownsItsValue: true };
    return this.add("static", name, { variable, library: this.library });
  }

  link(
    from: ObjectNode,
    to: ObjectNode,
    kind: ObjectEdge["kind"] = "refers",
    more: Partial<ObjectEdge> = {},
  ) {
    const edge = this.graph.link({ from, to, kind, ...more });
    if (to.kind === "cpp" && kind !== "borrows") to.ownedBy ??= edge;
    else if (kind !== "borrows")
      Object.assign(to, { references: to.references + 1, knownReferences: to.knownReferences + 1 });
    return edge;
  }

  /** A pointer in C++ memory. */
  point(from: ObjectNode, to: ObjectNode, kind: ObjectEdge["kind"], ...steps: TrailStep[]) {
    return this.link(from, to, kind, { trail: trailOf(steps) });
  }

  /** A reference that nothing in the heap accounts for. */
  raise(node: ObjectNode, by?: string, at = 1): ObjectNode {
    node.references++;
    if (by) node.history = { ...node.history, raisedBy: [{ function: by, place: line(at) }] };
    return node;
  }

  snapshot(more: Partial<Snapshot> = {}): Snapshot {
    const objects = { nodes: this.graph.nodes, work: 0 };
    const empty = { modules: [], tests: [""], faults: [], sequels: [], lacks: [] };
    // The copy shows that a snapshot is plain data.
    return structuredClone({ moment: "running", defaultLibrary: this.library, objects, ...empty, ...more });
  }

  /** Explains this heap as what is left after the exit. */
  afterExit(before: Heap = this, more: Partial<Snapshot> = {}) {
    return explain(this.snapshot({ moment: "exited", ...more }), before.snapshot({ moment: "exiting" }));
  }

  /** Explains one fault that happened in `Car.drive`, at line 3. */
  diagnose(fault: object, during: Partial<Circumstances> = {}): Diagnosis {
    const circumstances = {
      function: boundFunction("Car.drive"),
      library: this.library,
      place: line(3),
      ...during,
    };
    const [diagnosis] = explain(
      this.snapshot({ faults: [{ site: "here", ...fault, during: circumstances }] }),
    ).diagnoses;
    return diagnosis;
  }
}

export const worded = (diagnosis: Diagnosis) => findingOf(diagnosis, false);

/** A diagnosis's places, as in `freed 2`. */
export const placesOf = ({ places }: Diagnosis) => places.map(({ role, line }) => `${role} ${line}`);
