import type { ObjectEdge, ObjectGraph, ObjectNode } from "../../snapshot/object-graph.ts";
import { type CppType, memberAt, templateName, tidyName, UNKNOWN } from "../debug-info/debug-info.ts";
import { type BoundObjects, type BoundType, STATE } from "../pyodide/bindings/binding-library.ts";
import { ANONYMOUS } from "../pyodide/bindings/bound-function.ts";
import type { Freed } from "../pyodide/history/heap.ts";
import { WORD } from "../pyodide/memory.ts";
import type { Observed } from "../pyodide/observed.ts";
import { CppWalker, type PointerSink, type Trail } from "./cpp-walk.ts";
import { type Hold, settleHolds } from "./holds.ts";

/** `new T[n]` keeps `n` before the first element. */
const ARRAY_COOKIE = 8;
const REFERENCES_PER_STEP = 16;
const OBJECT_HEADER = 2 * WORD;
/** Its pointer, its name and its context. */
const CAPSULE_FIELDS = 3 * WORD;

interface RawPointer {
  from: ObjectNode;
  address: number;
  type: CppType;
  trail: Trail;
}

/**
 * Builds the object graph. While the interpreter lives, it stops at modules and at the library's functions,
 * which reach everything. After the exit it follows all, since only what leaked is left.
 */
export const survey = (observed: Observed, when: "running" | "exited"): ObjectGraph =>
  new Survey(observed, when === "exited").run();

class Survey implements PointerSink {
  private readonly nodes: ObjectNode[] = [];
  private readonly pythonNodes = new Map<number, ObjectNode>();
  /** An object and its first member share an address. */
  private readonly cppNodes = new Map<number, ObjectNode[]>();
  private readonly freedNodes = new Map<Freed, ObjectNode>();
  private readonly layouts = new Map<BoundType, CppType>();
  private readonly claimed = new Set<ObjectNode>();
  private readonly storageSeen = new Set<number>();
  /** A pointer to one would seem to hold every wrapper. */
  private readonly tables = new Map<number, BoundObjects>();
  /** Their items are edges of the objects that they belong to. */
  private readonly ownDictionaries = new Set<number>();
  private readonly holds: Hold[] = [];
  private readonly pendingPython: ObjectNode[] = [];
  private readonly pendingCpp: [ObjectNode, number][] = [];
  private pendingRaw: RawPointer[] = [];
  private readonly walker: CppWalker;
  /** The node whose memory is being walked. */
  private source!: ObjectNode;
  private work = 0;

  constructor(
    private readonly observed: Observed,
    private readonly exited: boolean,
  ) {
    const { memory, probe, heap, debugInfo, libraries } = observed;
    this.walker = new CppWalker(memory, probe, heap, debugInfo, libraries.cpp, this);
  }

  run(): ObjectGraph {
    const { probe, heap, python, debugInfo } = this.observed;
    if (!probe.loaded) return { nodes: [], work: 0 };
    // A library that cleans up deletes its tables at the exit if nothing leaked.
    for (const { objects, cleansUp } of this.observed.libraries.attached)
      for (const table of objects.tables)
        if (!cleansUp || heap.sizeOf(table) !== undefined) this.tables.set(table, objects);
    if (!this.exited) this.addVariables();
    const borrowed = [...this.tables].flatMap(([table, objects]) => this.addWrappers(objects, table));
    for (const [table, objects] of this.tables)
      objects.forEachDefinition(table, (object) => this.pythonNode(object));
    const survivors = this.exited ? this.survivors() : [];
    const isDictionary = (object: number) => python.typeOf(object) === probe.facts.dictType;
    for (const object of survivors) if (!isDictionary(object)) this.pythonNode(object);
    for (const variable of debugInfo.variables) {
      const { name, address, type } = variable;
      this.claim(this.add({ kind: "static", address, label: name, type, variable }), type.size);
    }
    this.drain();
    for (const object of survivors) if (!this.ownDictionaries.has(object)) this.pythonNode(object);
    this.drain();
    // Objects that nobody was seen to own. One that contains another comes first.
    borrowed.sort((a, b) => a.address - b.address || (b.type?.size ?? 0) - (a.type?.size ?? 0));
    for (const node of borrowed) {
      this.claim(node, node.type?.size ?? 0);
      this.drain();
    }
    if (this.exited) this.addAbandoned();
    settleHolds(this.observed, this.nodes, this.holds, this.exited);
    return {
      nodes: this.nodes,
      work: this.work + this.nodes.length + this.walker.work / REFERENCES_PER_STEP,
    };
  }

  /** What keeps a bound object past the exit may be anywhere in the interpreter. */
  private survivors(): number[] {
    const { probe, python, calls } = this.observed;
    const found = [...calls.raised.keys()];
    if (this.tables.size > 0) probe.list("listSurvivors", (object) => found.push(object));
    return found.filter((object) => python.isObject(object));
  }

  private add(fields: Omit<ObjectNode, "index" | "edges" | "count" | "explained">): ObjectNode {
    const { kind, address, label, type, wrapper, variable, freed } = fields;
    // Every field is set, since nodes of one shape are several times as fast to make and to read.
    const node: ObjectNode = {
      index: this.nodes.length,
      kind,
      address,
      label,
      edges: [],
      count: 0,
      explained: 0,
      role: undefined,
      lasting: false,
      type,
      wrapper,
      ownedBy: undefined,
      variable,
      abandoned: undefined,
      freed,
    };
    this.nodes.push(node);
    return node;
  }

  private link(edge: ObjectEdge): ObjectEdge {
    edge.from.edges.push(edge);
    return edge;
  }

  private pythonNode(address: number): ObjectNode {
    let node = this.pythonNodes.get(address);
    if (node) return node;
    const { python, probe } = this.observed;
    const isWrapper = python.isWrapper(address);
    node = this.add({ kind: isWrapper ? "wrapper" : "python", address, label: python.label(address) });
    if (!isWrapper) {
      if (python.isType(address)) node.role = "type";
      else if (python.typeOf(address) === probe.facts.moduleType) node.role = "module";
      else if (python.isBoundFunction(address)) node.role = "bound-function";
    }
    node.lasting = this.isLasting(node);
    this.pythonNodes.set(address, node);
    node.count = python.count(address);
    if (node.count > 0) this.pendingPython.push(node);
    return node;
  }

  private isLasting({ role, address }: ObjectNode): boolean {
    const { libraries, python } = this.observed;
    if (role === "type")
      return libraries.ofType(address)?.cleansUp === false && python.boundBase(address).address === address;
    if (role !== "bound-function") return false;
    // One that is made as the program runs has no name, and dies like any object.
    return (
      libraries.ofFunction(address)?.cleansUp === false && python.functions.get(address)?.name !== ANONYMOUS
    );
  }

  /** Whatever keeps an instance of a Python subclass also keeps its module's globals, and so often itself. */
  private hasLastingClass({ kind, address }: ObjectNode): boolean {
    const { libraries, memory, probe, python } = this.observed;
    if (kind !== "wrapper" || libraries.attached.some(({ cleansUp }) => cleansUp)) return false;
    return !python
      .text(memory.word(python.typeOf(address) + probe.facts.typeQualifiedName))
      .includes("<locals>");
  }

  private globalsNode(address: number): ObjectNode {
    return Object.assign(this.pythonNode(address), { role: "globals", label: "globals" });
  }

  private addVariables(): void {
    const { probe, python, namespace } = this.observed;
    const addVariable = (label: string, value: number) => {
      const to = this.pythonNode(value);
      this.link({ from: this.add({ kind: "variable", address: 0, label }), to, kind: "refers" });
      return to;
    };
    if (python.isObject(namespace) && python.typeName(python.typeOf(namespace)) === "dict") {
      this.globalsNode(namespace);
      const onGlobal = (value: number, key: number) => {
        const name = key ? python.text(key) : "__";
        if (!name.startsWith("__")) addVariable(name, value);
      };
      probe.list("listReferences", onGlobal, namespace);
    }
    let scope = "";
    probe.list("listLocals", (value, name) => {
      if (!value) scope = python.text(name);
      else if (python.isObject(value)) addVariable(`${python.text(name)} in ${scope}`, value).explained++;
    });
  }

  /** Gives the C++ objects that their wrappers do not own. */
  private addWrappers(objects: BoundObjects, table: number): ObjectNode[] {
    const { python, lifetimes } = this.observed;
    const borrowed: ObjectNode[] = [];
    const onWrapper = (object: number, address: number) => {
      // One with no references is in a pool, unless its destructor is running.
      if (python.count(object) === 0 && !lifetimes.dying.some((death) => death.object === object)) return;
      const wrapper = this.pythonNode(object);
      const state = objects.stateOf(object);
      if (!(state & (STATE.ready | STATE.relinquished))) return;
      const bound = python.boundTypeOf(object);
      const freed = lifetimes.originOf(object)?.end;
      if (freed && state & STATE.relinquished) return;
      const isSubclass = bound.address !== python.typeOf(object);
      const layout = this.layoutOf(bound);
      // A Python subclass is a trampoline in C++, which may have members of its own.
      const type =
        (isSubclass || !(state & STATE.embeds)) && !freed
          ? this.walker.mostDerived(address, layout)[1]
          : layout;
      const node = this.add({ kind: "cpp", address, label: tidyName(bound.cppName), type, wrapper, freed });
      if (!freed) this.cppNodes.set(address, [...(this.cppNodes.get(address) ?? []), node]);

      const isOwner = state & (STATE.embeds | STATE.deletes) && !(state & STATE.shares);
      const kind = isOwner ? "owns" : objects.sharesObject(object) ? "shares" : "borrows";
      const edge = this.link({ from: wrapper, to: node, kind });
      if (freed) return;
      if (kind === "borrows") borrowed.push(node);
      else this.claim(node, type.size, edge);
    };
    objects.forEachWrapper(table, onWrapper);
    return borrowed;
  }

  private addAbandoned(): void {
    const known = this.nodes.length;
    for (const [block, { origin, bound }] of this.observed.lifetimes.outliving) {
      if (block !== origin.address && !this.walker.hasOwners(block)) continue;
      const [address, type] = this.walker.mostDerived(origin.address, this.layoutOf(bound));
      const node = this.cppNodeAt(address, type) ?? this.newCppNode(address, type);
      if (node.index < known) continue;
      node.abandoned = origin;
      this.claim(node, type.size);
      this.drain();
    }
  }

  private layoutOf(bound: BoundType): CppType {
    const { cppName, size } = bound;
    const type = this.layouts.get(bound) ??
      this.observed.debugInfo.find(cppName, size) ?? { shape: "opaque", name: tidyName(cppName), size };
    this.layouts.set(bound, type);
    return type;
  }

  /** Each C++ object is walked once, for the first owner that is found. */
  private claim(node: ObjectNode, size: number, edge?: ObjectEdge): void {
    if (this.claimed.has(node)) return;
    this.claimed.add(node);
    node.ownedBy = edge;
    this.pendingCpp.push([node, size]);
  }

  /** Raw pointers wait for all certain owners, so that they claim only what nobody else does. */
  private drain(): void {
    const { pendingPython, pendingCpp } = this;
    while (pendingPython.length + pendingCpp.length + this.pendingRaw.length > 0) {
      for (let node = pendingPython.pop(); node; node = pendingPython.pop()) this.expandPython(node);
      for (let next = pendingCpp.pop(); next; next = pendingCpp.pop()) this.expandCpp(...next);
      if (pendingPython.length > 0) continue;
      const raw = this.pendingRaw;
      this.pendingRaw = [];
      for (const pointer of raw) this.followRaw(pointer);
    }
  }

  private expandPython(from: ObjectNode): void {
    const { memory, probe, python, lifetimes, libraries } = this.observed;
    const { address } = from;
    const type = python.typeOf(address);
    if (!this.exited && python.modules.has(address)) this.countAttributes(address);
    const isFunction = type === probe.facts.functionType;
    if (!this.exited && (from.role === "module" || (isFunction && !python.isUsersFunction(address)))) return;
    const globals = isFunction ? memory.word(address + probe.facts.functionGlobals) : 0;
    const builtins = isFunction ? memory.word(address + probe.facts.functionBuiltins) : 0;

    // A bound function's own record is a part of it.
    const isBuiltin = from.role === "bound-function" && type === probe.facts.builtinType;
    const record = isBuiltin ? memory.word(address + probe.facts.builtinSelf) : 0;

    let showsType = false;
    const onReference = (target: number, key: number) => {
      if (key === address) return void this.ownDictionaries.add(target);
      // A capsule on a class is its library's record.
      if (from.role === "type" && python.typeOf(target) === probe.facts.capsuleType) return;
      if (target === record || python.isImmortal(target) || python.count(target) === 0) return;
      const name = key ? python.text(key, 60) : undefined;
      if (!this.exited && (target === builtins || name === "__builtins__")) return;
      const to = target === globals ? this.globalsNode(target) : this.pythonNode(target);
      to.explained++;
      showsType ||= target === type;
      const toType = target === type && !name;
      this.link({ from, to, kind: "refers", name, toType, toLasting: toType && this.hasLastingClass(from) });
    };
    const work = probe.list("listReferences", onReference, address);
    this.work += from.edges.length / 2 + work / REFERENCES_PER_STEP;

    const keepAlive = (patient: number, references: number) => {
      const to = this.pythonNode(patient);
      to.explained += references;
      this.link({ from, to, kind: "keeps-alive" });
    };
    for (const { patient, references } of lifetimes.foreignPatients.get(address) ?? [])
      keepAlive(patient, references);
    if (from.kind === "wrapper") {
      libraries.of(address).objects.forEachPatient(address, (patient) => keepAlive(patient, 1));
      if (showsType) return;
      const to = this.pythonNode(type);
      to.explained++;
      this.link({ from, to, kind: "hidden", toType: true });
    } else if (from.role === "bound-function") {
      this.source = from;
      const objects = libraries.ofFunction(address)?.objects;
      objects?.forEachCapture(address, (start, end) => this.walker.scan(start, end - start, undefined));
      objects?.forEachDefault?.(address, (value) => onReference(value, 0));
    } else if (!from.role) {
      this.expandUncollected(from, type);
    }
  }

  /** Arrays and capsules hold references, and take no part in collection. */
  private expandUncollected(from: ObjectNode, type: number): void {
    const { memory, probe, arrays, libraries } = this.observed;
    const { address, label } = from;
    this.source = from;
    if (type === probe.facts.capsuleType) {
      this.walker.scan(address + OBJECT_HEADER, CAPSULE_FIELDS, undefined);
    } else if (arrays.isNumpy(address)) {
      const { base, elements = { start: 0, size: 0 } } = arrays.slotsOf(address);
      this.python(base, true, { step: "sealed", name: "its base", before: undefined });
      const trail: Trail = { step: "sealed", name: "", before: undefined };
      for (let slot = elements.start; slot < elements.start + elements.size; slot += WORD)
        this.python(slot, true, trail);
    } else {
      const handle = libraries.cpp.arrayHandles.find(({ exporter }) => exporter === label);
      if (handle)
        this.holdOwners(memory.word(address + OBJECT_HEADER), handle.ownerWords, "its owner", undefined);
    }
  }

  private holdOwners(handle: number, words: number[], name: string, before: Trail): void {
    for (const word of words) this.python(handle + word * WORD, true, { step: "sealed", name, before });
  }

  /** A live module gets no edges, since the exit empties it, but its references must not pass for spare ones. */
  private countAttributes(module: number): void {
    const { probe } = this.observed;
    const count = (value: number) => this.pythonNode(value).explained++;
    probe.list("listReferences", (dictionary) => probe.list("listReferences", count, dictionary), module);
  }

  private expandCpp(node: ObjectNode, size: number): void {
    this.source = node;
    this.storage(node.address, size, undefined);
    const type = node.type ?? UNKNOWN;
    const isArray = type.size > 0 && size > type.size && size % type.size === 0;
    if (isArray)
      this.walker.walkElements(node.address, size, type, {
        step: "unknown",
        name: "array",
        before: undefined,
      });
    else if (type.shape === "opaque") this.walker.scan(node.address, size, undefined);
    else this.walker.walk(node.address, type, undefined);
  }

  storage(start: number, size: number, trail: Trail): void {
    const { source } = this;
    if (trail) this.storageSeen.add(start);
    for (const origin of this.observed.lifetimes.originsWithin(start, size)) {
      const node = this.cppNodes
        .get(origin.address)
        ?.find(({ wrapper }) => wrapper?.address === origin.wrapper);
      if (!node || this.claimed.has(node) || (node.type?.size ?? 0) > size) continue;
      // Its members are walked as a part of the owner's.
      this.claimed.add(node);
      const name = trail ? undefined : memberAt(source.type, origin.address - start, node.type?.size ?? 0);
      node.ownedBy = this.link({ from: source, to: node, kind: "owns", trail, name });
    }
  }

  private linkFreed(address: number, kind: ObjectEdge["kind"], type: CppType, trail: Trail): boolean {
    const freed = this.observed.heap.freedAround(address);
    if (!freed) return false;
    const isPython =
      freed.death && freed.death.object >= freed.start && freed.death.object < freed.start + freed.size;
    const label = (isPython ? freed.death?.label : type.shape === "record" && type.name) || "memory";
    const to =
      this.freedNodes.get(freed) ??
      this.add({ kind: isPython ? "python" : "cpp", address: freed.start, label, freed });
    this.freedNodes.set(freed, to);
    this.link({ from: this.source, to, kind, trail });
    return true;
  }

  private hold(slot: number, object: number, certain: boolean, trail: Trail): void {
    const { python } = this.observed;
    if (!python.isObject(object) || python.isImmortal(object)) return;
    const edge = this.link({
      from: this.source,
      to: this.pythonNode(object),
      kind: "hidden",
      trail,
      doubtful: !certain,
    });
    this.holds.push({ edge, slot, certain });
  }

  python(slot: number, certain: boolean, trail: Trail): void {
    const object = this.observed.memory.word(slot);
    if (object && !this.linkFreed(object, "borrows", UNKNOWN, trail)) this.hold(slot, object, certain, trail);
  }

  private cppNodeAt(address: number, type: CppType): ObjectNode | undefined {
    const here = this.cppNodes.get(address) ?? [];
    const bySize = () =>
      here
        .filter((node) => (node.type?.size ?? 0) >= type.size)
        .sort((a, b) => (b.type?.size ?? 0) - (a.type?.size ?? 0));
    return here.find((node) => node.type?.name === type.name) ?? bySize()[0];
  }

  private newCppNode(address: number, type: CppType): ObjectNode {
    const erased = /^std::(__function::|__shared_ptr_)/.exec(type.name)?.[1];
    const known = erased && (erased === "__function::" ? "std::function" : "std::shared_ptr");
    const label =
      known || (type.name.startsWith("std::") ? templateName(type.name) : type.name) || "heap block";
    const node = this.add({ kind: "cpp", address, label, type });
    this.cppNodes.set(address, [...(this.cppNodes.get(address) ?? []), node]);
    return node;
  }

  owned(pointer: number, declared: CppType, kind: "owns" | "shares" | "counts", trail: Trail): void {
    const edgeKind = kind === "owns" ? kind : "shares";
    if (this.linkFreed(pointer, edgeKind, declared, trail)) return;
    const [address, type] = this.walker.mostDerived(pointer, declared);
    const to = this.cppNodeAt(address, type) ?? this.newCppNode(address, type);
    if (kind === "counts" && to.wrapper) {
      // An intrusive count lives in the wrapper once there is one.
      this.hold(-this.holds.length - 1, to.wrapper.address, true, trail);
      return;
    }
    const size = kind === "owns" ? this.sizeFrom(address) : undefined;
    this.claim(to, size ?? type.size, this.link({ from: this.source, to, kind: edgeKind, trail }));
  }

  /** What is left of the live block that starts at an address, or just before it. */
  private sizeFrom(address: number): number | undefined {
    const block = this.observed.heap.liveAround(address, ARRAY_COOKIE);
    return block && block.start + block.size - address;
  }

  raw(slot: number, type: CppType, trail: Trail): void {
    const { memory, heap, python, libraries } = this.observed;
    const address = memory.word(slot);
    if (!address || this.tables.has(address) || this.linkFreed(address, "borrows", type, trail)) return;
    const handle = type.name && libraries.cpp.arrayHandles.find(({ name }) => name === type.name);
    if (handle) {
      this.holdOwners(address, handle.ownerWords, handle.array, trail);
      return;
    }
    const known = this.cppNodes.has(address) || heap.sizeOf(address) !== undefined;
    if (!known && python.isObject(address)) this.hold(slot, address, false, trail);
    else if (known || (type !== UNKNOWN && this.sizeFrom(address))) {
      if (type !== UNKNOWN || !this.walker.walkIfControlBlock(address, trail))
        this.pendingRaw.push({ from: this.source, address, type, trail });
    }
  }

  private followRaw({ from, address: pointer, type: declared, trail: before }: RawPointer): void {
    const [address, type] = this.walker.mostDerived(pointer, declared);
    const trail: Trail = { step: declared === UNKNOWN ? "unknown" : "pointer", name: "", before };
    const size = this.storageSeen.has(address) ? undefined : this.sizeFrom(address);
    let to = this.cppNodeAt(address, type);
    if (!to && (!size || this.cppNodes.has(address) || this.walker.isPointerless(type))) return;
    to ??= this.newCppNode(address, type);
    if (to === from) return;
    // The only known way to a heap block is taken to own it.
    const owns = size !== undefined && !this.claimed.has(to);
    const edge = this.link({ from, to, kind: owns ? "owns" : "borrows", trail });
    if (owns) this.claim(to, size, edge);
  }
}
