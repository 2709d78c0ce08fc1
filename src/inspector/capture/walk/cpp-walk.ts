/** Finds the pointers in a C++ object: by its type where that is known, and word by word where it is not. */

import { type Address, bytesBetween, NULL, plus } from "../../snapshot/address.ts";
import { templateName, tidyName } from "../../snapshot/cpp-names.ts";
import type { Trail, TrailStep } from "../../snapshot/trail.ts";
import { type Container, type CppType, type Field, UNKNOWN } from "../debug-info/cpp-type.ts";
import { demangledName, mangledName, offsetToTop, wholeObject } from "../debug-info/rtti.ts";
import { pointerAt, wordAt } from "../process-memory.ts";
import type { CppProcess } from "./stopped-process.ts";

export interface PointerSink {
  /** The word at `slot` is a counted reference to a Python object, or may be one. */
  python(slot: Address, isCertain: boolean, trail: Trail): void;
  /** A smart pointer to a C++ object. */
  owned(address: Address, type: CppType, kind: "owns" | "shares" | "counts", trail: Trail): void;
  /** A raw pointer, or a word that may be one. */
  raw(slot: Address, type: CppType, trail: Trail): void;
  /** A container's storage, which belongs to the object being walked. */
  storage(start: Address, size: number, trail: Trail): void;
  /** The same storage, for a sink that weighs it. `block` is the heap block, and `bytes` the part of it that is in use. */
  entries?(block: Address, bytes: number, count: number, trail: Trail): void;
  /** The characters of a `std::string`. Without this method, strings are passed over. */
  text?(bytes: number): void;
}

type NamedStep = Exclude<TrailStep["step"], "member" | "variant">;

/** No generated code can reach the inside of these. */
const CLOSED_TEMPLATES = /^std::(tuple|any|queue|stack|priority_queue)$/;

export const isString = ({ name }: CppType): boolean => name.startsWith("std::basic_string<");

export class CppWalker {
  /** Words looked at, as a measure of cost. */
  work = 0;
  private readonly dynamicNames = new Map<Address, string>();
  private readonly pointerless = new Map<CppType, boolean>();
  private readonly trails = new Map<Trail, Map<CppType | Field, Trail>>();

  constructor(
    private readonly process: CppProcess,
    private readonly found: PointerSink,
    /** How much of a block with no type is searched for pointers. */
    private readonly largestScan = Number.POSITIVE_INFINITY,
  ) {}

  private pointerAt(address: Address, index = 0): Address {
    return pointerAt(this.process.memory, address, index);
  }

  private shortName(type: CppType): string {
    return this.process.bindingTypes.asWritten(templateName(type.name));
  }

  /** The objects of one type share their trails, which would otherwise outweigh the edges. */
  private extend(before: Trail, part: CppType | Field, make: () => Trail): Trail {
    const known = this.trails.get(before) ?? new Map<CppType | Field, Trail>();
    if (!known.has(part)) this.trails.set(before, known.set(part, make()));
    return known.get(part);
  }

  private into(type: CppType, step: NamedStep, before: Trail): Trail {
    return this.extend(before, type, () => ({ step, name: this.shortName(type) || step, before }));
  }

  private intoField(record: CppType, field: Field, before: Trail): Trail {
    return this.extend(before, field, () => {
      const { name, owner, place } = field;
      // The members of the libraries' own types mean nothing to a reader, but a pair's do.
      if (name && (place || owner.startsWith("std::pair<")))
        return { step: "member", member: { name, owner, place }, before };
      const template = this.shortName(record);
      return CLOSED_TEMPLATES.test(template) ? { step: "unknown", name: template, before } : before;
    });
  }

  /** The type that an object with virtual functions says it has. Empty for any other object. */
  private dynamicName(address: Address): string {
    const { memory } = this.process;
    const table = memory.pointer(address);
    let name = this.dynamicNames.get(table);
    if (name === undefined) {
      const whole = wholeObject(memory, address);
      name = whole ? demangledName(memory, whole.typeInfo) : "";
      if (whole && name === mangledName(memory, whole.typeInfo)) name = "";
      this.dynamicNames.set(table, name);
    }
    return name;
  }

  /** The whole object that a pointer to a base points into. */
  mostDerived(address: Address, type: CppType): [address: Address, type: CppType] {
    const mayBeBase = type.shape === "opaque" || (type.shape === "record" && type.polymorphic);
    const name = mayBeBase ? this.dynamicName(address) : "";
    if (!name) return [address, type];
    const { memory, blocks } = this.process;
    const start = plus(address, offsetToTop(memory, address));
    const known = this.process.findType(name);
    return [
      start,
      known ?? { shape: "opaque", name: tidyName(name), size: blocks.sizeOf(start) ?? type.size },
    ];
  }

  isPointerless(type: CppType): boolean {
    if (type.shape === "array") return this.isPointerless(type.element);
    if (type.shape !== "record") return type.shape === "plain" && !(this.found.text && isString(type));
    const known = this.pointerless.get(type) ?? type.fields.every((field) => this.isPointerless(field.type));
    this.pointerless.set(type, known);
    return known;
  }

  walk(address: Address, type: CppType, before: Trail): void {
    if (this.isPointerless(type)) return;
    const { memory } = this.process;
    this.work++;
    switch (type.shape) {
      case "opaque":
        this.scan(address, type.size, before);
        return;
      case "object":
        this.found.python(address, true, this.into(type, "object", before));
        return;
      case "record":
        for (const field of type.fields)
          if (!this.isPointerless(field.type))
            this.walk(plus(address, field.offset), field.type, this.intoField(type, field, before));
        return;
      case "array":
        this.walkElements(address, type.size, type.element, this.into(type, "array", before));
        return;
      case "pointer":
        this.found.raw(address, type.target(), before);
        return;
      case "optional":
        if (memory.byte(plus(address, type.flag)))
          this.walk(address, type.value, this.into(type, "optional", before));
        return;
      case "variant": {
        const index = memory.byte(plus(address, type.index));
        const held = type.alternatives[index];
        if (held) this.walk(address, held, { step: "variant", name: this.shortName(type), index, before });
        return;
      }
      case "function":
        this.walkFunction(address, this.into(type, "function", before));
        return;
      case "unique":
      case "shared":
      case "intrusive":
        this.walkSmartPointer(address, type, type.target(), before);
        return;
      case "plain":
        this.walkStrings(address, type.size);
        return;
      default:
        this.walkContainer(address, type.shape, type.target(), this.into(type, "each", before));
    }
  }

  walkElements(start: Address, size: number, element: CppType, trail: Trail): void {
    if (this.isPointerless(element)) return;
    if (element.size === 0) this.scan(start, size, trail);
    else
      for (let offset = 0; offset + element.size <= size; offset += element.size)
        this.walk(plus(start, offset), element, trail);
  }

  scan(start: Address, size: number, trail: Trail): void {
    const { memory } = this.process;
    const scanned = Math.min(size, this.largestScan);
    memory.forEachPointer(start, scanned, (slot) => this.found.raw(slot, UNKNOWN, trail));
    this.work += scanned / memory.pointerSize;
  }

  /** An array of strings has the type of its element, and its own size. */
  private walkStrings(start: Address, size: number): void {
    const { memory, standardLibrary } = this.process;
    const each = standardLibrary.stringWords * memory.pointerSize;
    for (let offset = 0; offset + each <= size; offset += each)
      this.found.text?.(standardLibrary.stringBytes(memory, plus(start, offset)));
  }

  private walkFunction(address: Address, trail: Trail): void {
    const { standardLibrary, bindingTypes } = this.process;
    const callable = standardLibrary.callableOf(this.process, address, (object) => this.dynamicName(object));
    if (!callable) return;
    if (bindingTypes.isPythonCallable(callable.typeName)) this.found.python(callable.start, true, trail);
    else this.scan(callable.start, callable.size, trail);
  }

  private walkSmartPointer(address: Address, type: CppType, target: CppType, before: Trail): void {
    const { memory, standardLibrary, bindingTypes } = this.process;
    const isReversed = type.shape === "unique" && standardLibrary.hasDeleterFirst;
    const slot = isReversed ? plus(address, type.size - memory.pointerSize) : address;
    const otherSlot = isReversed ? address : wordAt(memory, address, 1);
    const [pointer, other] = [memory.pointer(slot), memory.pointer(otherSlot)];
    if (pointer === NULL) return;
    const trail = this.into(type, type.shape === "unique" ? "unique" : "shared", before);
    if (type.shape === "intrusive") {
      this.found.owned(pointer, target, "counts", trail);
    } else if (type.shape === "shared") {
      if (!this.walkControlBlock(other, trail)) this.found.owned(pointer, target, "shares", trail);
    } else if (bindingTypes.isOwningUnique(type.name) && other !== NULL) {
      this.found.python(otherSlot, true, trail);
    } else if (target.name === "_object") {
      this.found.python(slot, false, trail);
    } else {
      this.found.owned(pointer, target, "owns", trail);
    }
  }

  private isControlBlock(block: Address): boolean {
    return this.process.standardLibrary.isControlBlock(this.dynamicName(block));
  }

  /** Whether a block is a control block whose object has not been destroyed. */
  hasOwners(block: Address): boolean {
    const { memory, standardLibrary } = this.process;
    return this.isControlBlock(block) && standardLibrary.controlBlock.hasOwners(memory, block);
  }

  /** A shared_ptr that came from Python owns the wrapper, through its deleter. */
  private walkControlBlock(block: Address, trail: Trail): boolean {
    const { memory, blocks, bindingTypes, standardLibrary } = this.process;
    if (!blocks.sizeOf(block) || !bindingTypes.isOwningControlBlock(this.dynamicName(block))) return false;
    this.found.python(wordAt(memory, block, standardLibrary.controlBlock.deleter), true, trail);
    return true;
  }

  /**
   * For a block that an untyped word points at. Gives true if the block is a control block that needs no scan. The
   * word is a shared_ptr for certain only while no weak_ptr exists.
   */
  walkIfControlBlock(block: Address, before: Trail): boolean {
    if (!this.isControlBlock(block)) return false;
    const { memory, standardLibrary } = this.process;
    if (!this.hasOwners(block) || standardLibrary.controlBlock.hasWeakOwners(memory, block)) return true;
    return this.walkControlBlock(block, { step: "unknown", name: "std::shared_ptr", before });
  }

  private walkStorage(start: Address, size: number, element: CppType, trail: Trail): void {
    this.found.storage(start, size, trail);
    this.walkElements(start, size, element, trail);
  }

  private walkContainer(address: Address, container: Container, element: CppType, trail: Trail): void {
    if (container === "vector") this.walkVector(address, element, trail);
    else if (container === "deque") this.walkDeque(address, element, trail);
    else this.walkNodes(address, container, element, trail);
  }

  private walkVector(address: Address, element: CppType, trail: Trail): void {
    const { blocks, standardLibrary } = this.process;
    const begin = this.pointerAt(address, standardLibrary.vector.begin);
    const size = bytesBetween(begin, this.pointerAt(address, standardLibrary.vector.end));
    if (size <= 0 || size > (blocks.sizeOf(begin) ?? 0)) return;
    this.found.entries?.(begin, size, size / (element.size || size), trail);
    this.walkStorage(begin, size, element, trail);
  }

  private walkNodes(
    address: Address,
    container: Exclude<Container, "vector" | "deque">,
    element: CppType,
    trail: Trail,
  ): void {
    const { memory, blocks, standardLibrary } = this.process;
    const { first, links, header, hasTrailer } = standardLibrary.nodes[container];
    const seen = new Set<Address>();
    for (const pending = [this.pointerAt(address, first)]; pending.length > 0; ) {
      const node = pending.pop() as Address;
      const size = blocks.sizeOf(node);
      if (!size || node === address || seen.has(node)) continue;
      seen.add(node);
      // The element ends the node, whatever padding its alignment put before it.
      const endsNode = !hasTrailer && element.size > 0 && element.size % memory.pointerSize === 0;
      const offset = endsNode ? size - element.size : header * memory.pointerSize;
      this.found.entries?.(node, size, 1, trail);
      const room = hasTrailer && element.size ? element.size : size - offset;
      this.walkStorage(plus(node, offset), room, element, trail);
      for (const link of links) pending.push(this.pointerAt(node, link));
    }
    this.work += seen.size;
  }

  private walkDeque(address: Address, element: CppType, trail: Trail): void {
    if (!element.size) return;
    const { memory, blocks, standardLibrary } = this.process;
    for (const { block, first, count } of standardLibrary.dequeRuns(memory, address, element.size)) {
      if (!blocks.sizeOf(block)) return;
      this.found.entries?.(block, count * element.size, count, trail);
      this.walkStorage(first, count * element.size, element, trail);
    }
  }
}
