import { type Address, bytesBetween, NULL, plus } from "../../snapshot/address.ts";
import { templateName, tidyName } from "../../snapshot/cpp-names.ts";
import type { GraphBuilder } from "../../snapshot/graph-builder.ts";
import type {
  Description,
  EdgeKind,
  ObjectEdge,
  ObjectNode,
  StaticVariable,
} from "../../snapshot/object-graph.ts";
import type { Trail } from "../../snapshot/trail.ts";
import { type CppType, type CppVariable, memberAt, UNKNOWN } from "../debug-info/cpp-type.ts";
import { CppWalker, type PointerSink } from "./cpp-walk.ts";
import type { Hold } from "./holds.ts";
import type { PythonNodes } from "./python-nodes.ts";
import type { CppClass, StoppedProcess, WrappedObject } from "./stopped-process.ts";

/** `new T[n]` keeps `n` at most this many words before the first element. */
const ARRAY_COOKIE = 2;

interface RawPointer {
  from: ObjectNode;
  address: Address;
  type: CppType;
  trail: Trail;
}

function labelOf({ name }: CppType): string {
  if (name.startsWith("std::__function::")) return "std::function";
  if (/^std::(__shared_ptr|_Sp_counted)_/.test(name)) return "std::shared_ptr";
  return (name.startsWith("std::") ? templateName(name) : name) || "heap block";
}

export const staticVariableOf = ({
  name,
  function: inFunction,
  place,
  type,
}: CppVariable): StaticVariable => ({
  name,
  function: inFunction,
  place,
  ownsItsValue: type.shape !== "pointer" && type.shape !== "array",
});

/** C++'s part of a survey: one node for each object, who owns it, and which Python objects it points at. */
export class CppNodes implements PointerSink {
  readonly holds: Hold[] = [];
  readonly walker: CppWalker;
  /** An object and its first member share an address, so each entry begins a chain in `nextAtAddress`. */
  private readonly byAddress = new Map<Address, ObjectNode>();
  private readonly nextAtAddress = new Map<ObjectNode, ObjectNode>();
  private readonly freedNodes = new Map<Address, ObjectNode>();
  private readonly boundClasses = new Map<CppClass, { label: string; type: CppType }>();
  private readonly descriptions = new Map<CppType, Description>();
  private readonly types = new Map<Description, CppType>();
  /** The nodes that are walked although no edge owns them. */
  private readonly roots = new Set<ObjectNode>();
  private readonly storageSeen = new Set<Address>();
  private readonly pending: ObjectNode[] = [];
  private readonly pendingSizes: number[] = [];
  private pendingRaw: RawPointer[] = [];
  /** The node whose memory is being walked. */
  private source!: ObjectNode;

  constructor(
    private readonly process: StoppedProcess,
    private readonly graph: GraphBuilder,
    private readonly pythonNodes: PythonNodes,
    largestScan: number | undefined,
  ) {
    this.walker = new CppWalker(process, this, largestScan);
  }

  typeOf({ about }: ObjectNode): CppType {
    return this.types.get(about) ?? UNKNOWN;
  }

  /** With no `extra`, the objects of a type share the result. */
  private describe(type: CppType, extra?: Description): Description {
    const about = (!extra && this.descriptions.get(type)) || { isOpaque: type.shape === "opaque", ...extra };
    if (!extra) this.descriptions.set(type, about);
    this.types.set(about, type);
    return about;
  }

  private nodesAt(address: Address): ObjectNode[] {
    const nodes: ObjectNode[] = [];
    for (let node = this.byAddress.get(address); node; node = this.nextAtAddress.get(node)) nodes.push(node);
    return nodes;
  }

  private add(address: Address, type: CppType, label = labelOf(type)): ObjectNode {
    const node = this.graph.add("cpp", address, label, this.describe(type));
    const last = this.nodesAt(address).at(-1);
    if (last) this.nextAtAddress.set(last, node);
    else this.byAddress.set(address, node);
    return node;
  }

  /** The node of that very type, or else the largest that could contain such an object. */
  private find(address: Address, type: CppType): ObjectNode | undefined {
    const here = this.nodesAt(address);
    const sizeOf = (node: ObjectNode) => this.typeOf(node).size;
    return (
      here.find((node) => this.typeOf(node).name === type.name) ??
      here.filter((node) => sizeOf(node) >= type.size).sort((a, b) => sizeOf(b) - sizeOf(a))[0]
    );
  }

  private layoutOf(boundClass: CppClass): { label: string; type: CppType } {
    let layout = this.boundClasses.get(boundClass);
    if (!layout) {
      const { cppName, size } = boundClass;
      const label = tidyName(cppName);
      layout = {
        label,
        type: this.process.findType(cppName, size) ?? { shape: "opaque", name: label, size },
      };
      this.boundClasses.set(boundClass, layout);
    }
    return layout;
  }

  /** A borrowed object is left unclaimed, since its owner may yet be found. */
  addWrapped(
    wrapper: ObjectNode,
    { address, boundClass, relation, mayBeDerived, freed }: WrappedObject,
  ): ObjectNode {
    const { label, type: bound } = this.layoutOf(boundClass);
    const type = mayBeDerived && !freed ? this.walker.mostDerived(address, bound)[1] : bound;
    const node = freed
      ? this.graph.add("cpp", address, label, this.describe(type, { freed }))
      : this.add(address, type, label);
    node.wrapper = wrapper;
    const edge = this.graph.link({ from: wrapper, to: node, kind: relation });
    if (!freed && relation !== "borrows") this.claim(node, type.size, edge);
    return node;
  }

  addStatics(): void {
    for (const each of this.process.statics) {
      const { name, address, type, library } = each;
      const about = this.describe(type, { library, variable: staticVariableOf(each) });
      this.claim(this.graph.add("static", address, name, about), type.size);
    }
  }

  /** Gives nothing if the object has a node already. */
  addUnreached(object: Address, boundClass: CppClass, firstNew: number): ObjectNode | undefined {
    const [address, type] = this.walker.mostDerived(object, this.layoutOf(boundClass).type);
    const node = this.find(address, type) ?? this.add(address, type);
    if (node.index < firstNew) return undefined;
    node.about = this.describe(this.typeOf(node), { isAbandoned: true });
    this.claim(node, type.size);
    return node;
  }

  private isClaimed(node: ObjectNode): boolean {
    return node.ownedBy !== undefined || this.roots.has(node);
  }

  /** Each C++ object is walked once, for the first owner that is found. */
  claim(node: ObjectNode, size: number, edge?: ObjectEdge): void {
    if (this.isClaimed(node)) return;
    if (edge) node.ownedBy = edge;
    else this.roots.add(node);
    this.pending.push(node);
    this.pendingSizes.push(size);
  }

  get isDone(): boolean {
    return this.pending.length + this.pendingRaw.length === 0;
  }

  walkClaimed(): void {
    for (let node = this.pending.pop(); node; node = this.pending.pop()) {
      const [size, type] = [this.pendingSizes.pop() as number, this.typeOf(node)];
      this.source = node;
      this.storage(node.address, size, undefined);
      if (type.size > 0 && size > type.size && size % type.size === 0)
        this.walker.walkElements(node.address, size, type, {
          step: "unknown",
          name: "array",
          before: undefined,
        });
      else if (type.shape === "opaque") this.walker.scan(node.address, size, undefined);
      else this.walker.walk(node.address, type, undefined);
    }
  }

  /** Walks the memory in which a bound function, an array or a capsule holds what the collector is not shown. */
  walkUncollected(from: ObjectNode): void {
    const { memory, python, bindings } = this.process;
    this.source = from;
    if (from.about.role === "bound-function")
      bindings.forEachCapture(from.address, (start, size) => this.walker.scan(start, size, undefined));
    if (from.about.role || from.kind === "wrapper") return;
    for (const { start, size, name } of python.uncollectedSlotsOf(from.address, from.label)) {
      if (name === undefined) this.walker.scan(start, size, undefined);
      else {
        const trail: Trail = { step: "sealed", name, before: undefined };
        memory.forEachPointer(start, size, (slot) => this.python(slot, true, trail));
      }
    }
  }

  storage(start: Address, size: number, trail: Trail): void {
    const { source } = this;
    if (trail) this.storageSeen.add(start);
    for (const { wrapper, object } of this.process.history.wrappersOf(start, size)) {
      const node = this.nodesAt(object).find((each) => each.wrapper?.address === wrapper);
      if (!node || this.isClaimed(node) || this.typeOf(node).size > size) continue;
      // The part is not walked, since its members are walked with its owner's.
      const offset = bytesBetween(start, object);
      const name = trail ? undefined : memberAt(this.typeOf(source), offset, this.typeOf(node).size);
      node.ownedBy = this.graph.link({ from: source, to: node, kind: "owns", trail, name });
    }
  }

  private linkFreed(address: Address, kind: EdgeKind, type: CppType, trail: Trail): boolean {
    const { freed, isPythonObject } = this.process.blocks.freedAround(address) ?? {};
    if (!freed) return false;
    const label = (isPythonObject ? freed.death?.label : type.shape === "record" && type.name) || "memory";
    const to =
      this.freedNodes.get(freed.start) ??
      this.graph.add(isPythonObject ? "python" : "cpp", freed.start, label, { freed });
    this.freedNodes.set(freed.start, to);
    this.graph.link({ from: this.source, to, kind, trail });
    return true;
  }

  private hold(slot: Address | undefined, object: Address, isCertain: boolean, trail: Trail): void {
    const { python } = this.process;
    if (!python.isObject(object) || python.isImmortal(object)) return;
    const to = this.pythonNodes.nodeAt(object);
    const edge = this.graph.link({ from: this.source, to, kind: "hidden", trail, doubtful: !isCertain });
    this.holds.push({ edge, slot });
  }

  python(slot: Address, isCertain: boolean, trail: Trail): void {
    const object = this.process.memory.pointer(slot);
    if (object !== NULL && !this.linkFreed(object, "borrows", UNKNOWN, trail))
      this.hold(slot, object, isCertain, trail);
  }

  owned(pointer: Address, declared: CppType, kind: "owns" | "shares" | "counts", trail: Trail): void {
    const edgeKind = kind === "owns" ? kind : "shares";
    if (this.linkFreed(pointer, edgeKind, declared, trail)) return;
    const [address, type] = this.walker.mostDerived(pointer, declared);
    const to = this.find(address, type) ?? this.add(address, type);
    if (kind === "counts" && to.wrapper) {
      // An intrusive count lives in the wrapper once there is one.
      this.hold(undefined, to.wrapper.address, true, trail);
      return;
    }
    const size = kind === "owns" ? this.sizeFrom(address) : undefined;
    this.claim(to, size ?? type.size, this.graph.link({ from: this.source, to, kind: edgeKind, trail }));
  }

  private sizeFrom(address: Address): number | undefined {
    return this.process.blocks.sizeFrom(address, ARRAY_COOKIE * this.process.memory.pointerSize);
  }

  raw(slot: Address, type: CppType, trail: Trail): void {
    const { memory, blocks, python, bindings, bindingTypes } = this.process;
    const address = memory.pointer(slot);
    // Pointers into a registry are not followed, or every wrapper would look owned.
    if (address === NULL || bindings.isRegistry(address) || this.linkFreed(address, "borrows", type, trail))
      return;
    const handle = type.name && bindingTypes.arrayHandles.find(({ name }) => name === type.name);
    if (handle) {
      const sealed: Trail = { step: "sealed", name: handle.array, before: trail };
      for (const word of handle.ownerWords)
        this.python(plus(address, word * memory.pointerSize), true, sealed);
      return;
    }
    const isKnown = this.byAddress.has(address) || blocks.sizeOf(address) !== undefined;
    if (!isKnown && python.isObject(address)) this.hold(slot, address, false, trail);
    // With 32 bits, too many numbers would look like an address just inside a block.
    else if (isKnown || ((type !== UNKNOWN || memory.pointerSize === 8) && this.sizeFrom(address))) {
      if (type !== UNKNOWN || !this.walker.walkIfControlBlock(address, trail))
        this.pendingRaw.push({ from: this.source, address, type, trail });
    }
  }

  followRawPointers(): void {
    const pointers = this.pendingRaw;
    this.pendingRaw = [];
    for (const pointer of pointers) this.followRaw(pointer);
  }

  private followRaw({ from, address: pointer, type: declared, trail: before }: RawPointer): void {
    const [address, type] = this.walker.mostDerived(pointer, declared);
    const trail: Trail = { step: declared === UNKNOWN ? "unknown" : "pointer", name: "", before };
    const size = this.storageSeen.has(address) ? undefined : this.sizeFrom(address);
    let to = this.find(address, type);
    if (!to && (!size || this.byAddress.has(address) || this.walker.isPointerless(type))) return;
    to ??= this.add(address, type);
    if (to === from) return;
    // The only known way to a heap block is taken to own the block.
    const owns = size !== undefined && !this.isClaimed(to);
    const edge = this.graph.link({ from, to, kind: owns ? "owns" : "borrows", trail });
    if (owns) this.claim(to, size, edge);
  }
}
