/** Finds the pointers in a C++ object: by its type where that is known, and word by word where it is not. */

import type { CppNames } from "../debug-info/cpp-names.ts";
import {
  type Container,
  type CppType,
  type DebugInfo,
  type Field,
  templateName,
  tidyName,
  UNKNOWN,
} from "../debug-info/debug-info.ts";
import { wholeObject } from "../debug-info/rtti.ts";
import type { Heap } from "../pyodide/history/heap.ts";
import { type Memory, WORD } from "../pyodide/memory.ts";
import type { Probe } from "../pyodide/probe.ts";

export type TrailStep =
  | { step: "member"; field: Field }
  | {
      step:
        | "each"
        | "array"
        | "optional"
        | "unique"
        | "shared"
        | "object"
        | "function"
        | "pointer"
        /** Into an array's shared state, which no code outside the library can reach. */
        | "sealed"
        | "unknown";
      name: string;
    }
  | { step: "variant"; name: string; index: number };

/** The way from an object to one of its pointers, last step first. */
export type Trail = (TrailStep & { before: Trail }) | undefined;

export function stepsOf(trail: Trail): TrailStep[] {
  const steps: TrailStep[] = [];
  for (let at = trail; at; at = at.before) steps.unshift(at);
  return steps;
}

export interface PointerSink {
  /** The word at `slot` is a counted reference to a Python object, or may be one. */
  python(slot: number, certain: boolean, trail: Trail): void;
  /** A smart pointer to a C++ object. */
  owned(address: number, type: CppType, kind: "owns" | "shares" | "counts", trail: Trail): void;
  /** A raw pointer, or a word that may be one. */
  raw(slot: number, type: CppType, trail: Trail): void;
  /** A container's storage, which belongs to the object being walked. */
  storage(start: number, size: number, trail: Trail): void;
}

// libc++'s layouts on wasm32, in bytes. Its containers' own DWARF describes their nodes only as bases.
const CONTROL_BLOCK = { owners: 4, weakOwners: 8, deleter: 16 };
const DEQUE = { blocks: 4, start: 16, size: 20, blockBytes: 4096, fewestPerBlock: 16 };
const NODES: Record<
  Exclude<Container, "vector" | "deque">,
  { first: number; links: number[]; header: number }
> = {
  list: { first: 4, links: [4], header: 8 },
  forward_list: { first: 0, links: [0], header: 4 },
  tree: { first: 4, links: [0, 4], header: 16 },
  hash: { first: 8, links: [0], header: 8 },
};
const LARGEST_SCAN = 2 ** 20;

export class CppWalker {
  /** Words looked at, as a measure of cost. */
  work = 0;
  private readonly dynamicNames = new Map<number, string>();
  private readonly pointerless = new Map<CppType, boolean>();

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
    private readonly heap: Heap,
    private readonly debugInfo: DebugInfo,
    private readonly names: CppNames,
    private readonly found: PointerSink,
  ) {}

  private shortName(type: CppType): string {
    return this.names.asWritten(templateName(type.name));
  }

  /** From the run-time type information of an object with virtual functions. Empty for any other. */
  dynamicName(address: number): string {
    const { memory } = this;
    const table = memory.word(address);
    let name = this.dynamicNames.get(table);
    if (name === undefined) {
      const whole = wholeObject(memory, address);
      const mangled = whole ? memory.word(whole.typeInfo + WORD) : 0;
      const demangled = whole ? this.probe.demangle(mangled) : "";
      name = demangled === memory.text(mangled) ? "" : demangled;
      this.dynamicNames.set(table, name);
    }
    return name;
  }

  /** The whole object that a pointer to a base points into. */
  mostDerived(address: number, type: CppType): [address: number, type: CppType] {
    const name =
      type.shape === "opaque" || (type.shape === "record" && type.polymorphic)
        ? this.dynamicName(address)
        : "";
    if (!name) return [address, type];
    const start = address + (this.memory.word(this.memory.word(address) - 2 * WORD) | 0);
    const known = this.debugInfo.find(name);
    if (known) return [start, known];
    return [start, { shape: "opaque", name: tidyName(name), size: this.heap.sizeOf(start) ?? type.size }];
  }

  isPointerless(type: CppType): boolean {
    if (type.shape === "array") return this.isPointerless(type.element);
    if (type.shape !== "record") return type.shape === "plain";
    const known = this.pointerless.get(type) ?? type.fields.every((field) => this.isPointerless(field.type));
    this.pointerless.set(type, known);
    return known;
  }

  walk(address: number, type: CppType, before: Trail): void {
    if (this.isPointerless(type)) return;
    const { memory, found } = this;
    this.work++;
    switch (type.shape) {
      case "opaque":
        this.scan(address, type.size, before);
        return;
      case "object":
        found.python(address, true, { step: "object", name: this.shortName(type), before });
        return;
      case "record":
        for (const field of type.fields) {
          // The members of the libraries' own types mean nothing to a reader, but a pair's do.
          const named = field.name && (field.place || field.owner.startsWith("std::pair<"));
          this.walk(
            address + field.offset,
            field.type,
            named ? { step: "member", field, before } : this.through(type, before),
          );
        }
        return;
      case "array":
        this.walkElements(address, type.size, type.element, { step: "array", name: "array", before });
        return;
      case "pointer":
        found.raw(address, type.target(), before);
        return;
      case "optional":
        if (memory.byte(address + type.flag))
          this.walk(address, type.value, { step: "optional", name: this.shortName(type), before });
        return;
      case "variant": {
        const index = memory.byte(address + type.index);
        const held = type.alternatives[index];
        if (held) this.walk(address, held, { step: "variant", name: this.shortName(type), index, before });
        return;
      }
      case "function":
        this.walkFunction(address, type.callable, { step: "function", name: this.shortName(type), before });
        return;
      case "unique":
      case "shared":
      case "intrusive":
        this.walkSmartPointer(address, type, type.target(), before);
        return;
      case "plain":
        return;
      default:
        this.walkContainer(address, type.shape, type.target(), {
          step: "each",
          name: this.shortName(type),
          before,
        });
    }
  }

  /** Names a library type whose inside no generated code can reach, such as a tuple. */
  private through(type: CppType, before: Trail): Trail {
    const name = this.shortName(type);
    return /^std::(tuple|any|queue|stack|priority_queue)$/.test(name)
      ? { step: "unknown", name, before }
      : before;
  }

  walkElements(start: number, size: number, element: CppType, trail: Trail): void {
    if (this.isPointerless(element)) return;
    if (element.size === 0) this.scan(start, size, trail);
    else
      for (let at = start; at + element.size <= start + size; at += element.size)
        this.walk(at, element, trail);
  }

  scan(start: number, size: number, trail: Trail): void {
    const end = start + Math.min(size, LARGEST_SCAN);
    for (let slot = start; slot + WORD <= end; slot += WORD) this.found.raw(slot, UNKNOWN, trail);
    this.work += (end - start) / WORD;
  }

  private walkFunction(address: number, pointerOffset: number, trail: Trail): void {
    const callable = this.memory.word(address + pointerOffset);
    const size = callable === address ? pointerOffset : this.heap.sizeOf(callable);
    if (!size) return;
    // After the pointer to the virtual table comes the callable itself.
    if (this.names.isPythonCallable(this.dynamicName(callable)))
      this.found.python(callable + WORD, true, trail);
    else this.scan(callable + WORD, size - WORD, trail);
  }

  private walkSmartPointer(address: number, type: CppType, target: CppType, before: Trail): void {
    const [pointer, second] = [this.memory.word(address), address + WORD];
    if (!pointer) return;
    const trail: Trail = {
      step: type.shape === "unique" ? "unique" : "shared",
      name: this.shortName(type),
      before,
    };
    if (type.shape === "intrusive") {
      this.found.owned(pointer, target, "counts", trail);
    } else if (type.shape === "shared") {
      if (!this.walkControlBlock(this.memory.word(second), trail))
        this.found.owned(pointer, target, "shares", trail);
    } else if (this.names.isOwningUnique(type.name) && this.memory.word(second)) {
      this.found.python(second, true, trail);
    } else if (target.name === "_object") {
      this.found.python(address, false, trail);
    } else {
      this.found.owned(pointer, target, "owns", trail);
    }
  }

  private isControlBlock(block: number): boolean {
    return /^std::__2::__shared_ptr_/.test(this.dynamicName(block));
  }

  /** Whether a block is a control block whose object has not been destroyed. */
  hasOwners(block: number): boolean {
    return this.isControlBlock(block) && (this.memory.word(block + CONTROL_BLOCK.owners) | 0) >= 0;
  }

  /** A shared_ptr that came from Python owns the wrapper, through its deleter. */
  private walkControlBlock(block: number, trail: Trail): boolean {
    if (!this.heap.sizeOf(block) || !this.names.isOwningControlBlock(this.dynamicName(block))) return false;
    this.found.python(block + CONTROL_BLOCK.deleter, true, trail);
    return true;
  }

  /**
   * For a block that an untyped word points at. True if it is a control block and needs no more. Such a word
   * is a shared_ptr for certain only while no weak_ptr exists, and one from C++ is then scanned as any block.
   */
  walkIfControlBlock(block: number, before: Trail): boolean {
    if (!this.isControlBlock(block)) return false;
    if (!this.hasOwners(block) || this.memory.word(block + CONTROL_BLOCK.weakOwners) > 0) return true;
    return this.walkControlBlock(block, { step: "unknown", name: "std::shared_ptr", before });
  }

  private walkStorage(start: number, size: number, element: CppType, trail: Trail): void {
    this.found.storage(start, size, trail);
    this.walkElements(start, size, element, trail);
  }

  private walkContainer(address: number, container: Container, element: CppType, trail: Trail): void {
    const { memory, heap } = this;
    if (container === "vector") {
      const begin = memory.word(address);
      const size = memory.word(address + WORD) - begin;
      if (size > 0 && size <= (heap.sizeOf(begin) ?? 0)) this.walkStorage(begin, size, element, trail);
    } else if (container === "deque") {
      this.walkDeque(address, element, trail);
    } else {
      const { first, links, header } = NODES[container];
      const seen = new Set<number>();
      for (const pending = [memory.word(address + first)]; pending.length > 0; ) {
        const node = pending.pop() as number;
        const size = heap.sizeOf(node);
        if (!size || node === address || seen.has(node)) continue;
        seen.add(node);
        // The element ends the node, whatever padding its alignment put before it.
        const offset = element.size && element.size % WORD === 0 ? size - element.size : header;
        this.walkStorage(node + offset, size - offset, element, trail);
        for (const link of links) pending.push(memory.word(node + link));
      }
      this.work += seen.size;
    }
  }

  private walkDeque(address: number, element: CppType, trail: Trail): void {
    if (!element.size) return;
    const { memory } = this;
    const perBlock = Math.max(Math.floor(DEQUE.blockBytes / element.size), DEQUE.fewestPerBlock);
    const start = memory.word(address + DEQUE.start);
    const end = start + memory.word(address + DEQUE.size);
    for (let index = start; index < end; ) {
      const block = memory.word(memory.word(address + DEQUE.blocks) + Math.floor(index / perBlock) * WORD);
      if (!this.heap.sizeOf(block)) return;
      const count = Math.min(end - index, perBlock - (index % perBlock));
      this.walkStorage(block + (index % perBlock) * element.size, count * element.size, element, trail);
      index += count;
    }
  }
}
