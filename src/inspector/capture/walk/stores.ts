/** Finds the parts of a C++ object that can grow: its containers, strings, Python objects and pointers. */

import { type Address, NULL, plus } from "../../snapshot/address.ts";
import { templateName } from "../../snapshot/cpp-names.ts";
import type { TrailStep } from "../../snapshot/trail.ts";
import type { CppNames } from "../debug-info/cpp-names.ts";
import type { CppType } from "../debug-info/cpp-type.ts";
import { isString } from "./cpp-walk.ts";
import { PUT_AREA, type Weigher } from "./weigher.ts";

/** A chain of pointers that is longer than this is weighed as one store. */
const DEEPEST_POINTER = 3;

export interface StoreSlot {
  address: Address;
  type: CppType;
  /** The members that lead to it. */
  way: TrailStep[];
  /** The same in each census. */
  key: string;
}

type Part = Omit<StoreSlot, "address"> & { offset: number };
type PointerType = Extract<CppType, { target: unknown }>;

const isPointer = (type: CppType): type is PointerType => /^(pointer|unique|shared)$/.test(type.shape);

export const STRING = "std::string";

/** A store's template, as the user would write it. */
export const containerName = (type: CppType, names: CppNames): string =>
  isString(type) ? STRING : names.asWritten(templateName(type.name));

export class StoreFinder {
  private readonly parts = new Map<CppType, Part[]>();

  constructor(private readonly weigher: Weigher) {}

  private partsOf(type: CppType): Part[] {
    const known = this.parts.get(type) ?? this.listParts(type);
    this.parts.set(type, known);
    return known;
  }

  private listParts(type: CppType): Part[] {
    const { memory, standardLibrary } = this.weigher.process;
    const putArea = standardLibrary.putAreas[templateName(type.name)];
    if (putArea) {
      const pointers = { shape: "plain", name: PUT_AREA, size: 2 * memory.pointerSize } as const;
      return [{ offset: putArea * memory.pointerSize, type: pointers, way: [], key: "" }];
    }
    if (type.shape === "function" || (type.shape === "plain" && !isString(type))) return [];
    if (type.shape === "array" && this.partsOf(type.element).length === 0) return [];
    if (type.shape !== "record") return [{ offset: 0, type, way: [], key: "" }];
    return type.fields.flatMap(({ name, owner, place, offset, type: inner }) =>
      this.partsOf(inner).map((part) => ({
        type: part.type,
        offset: offset + part.offset,
        way: name && place ? [{ step: "member", member: { name, owner, place } }, ...part.way] : part.way,
        key: `${offset}.${part.key}`,
      })),
    );
  }

  canGrow(type: CppType): boolean {
    return this.partsOf(type).length > 0;
  }

  /** The node of a list or a tree points at its own kind, so the pointer to the first node is the store. */
  private isLinked(type: CppType): boolean {
    const leadsBack = (part: CppType, depth: number): boolean =>
      "target" in part && (part.target() === type || (depth > 0 && leadsBack(part.target(), depth - 1)));
    return this.partsOf(type).some((part) => leadsBack(part.type, 1));
  }

  /** `seen` has the stores that another holder has given already. */
  *storesOf(
    object: Address,
    type: CppType,
    seen: Set<Address>,
    outer?: StoreSlot,
    depth = 0,
  ): Generator<StoreSlot> {
    const { walker, process } = this.weigher;
    for (const part of this.partsOf(type)) {
      const slot = {
        address: plus(object, part.offset),
        type: part.type,
        way: outer ? [...outer.way, ...part.way] : part.way,
        key: outer ? `${outer.key}>${part.key}` : part.key,
      };
      if (seen.has(slot.address)) continue;
      seen.add(slot.address);
      if (!isPointer(part.type)) {
        yield slot;
        continue;
      }
      const pointer = process.memory.pointer(slot.address);
      // An object that has a wrapper is a holder in its own right.
      if (pointer === NULL || process.isWrapped(pointer) || process.python.isObject(pointer)) continue;
      const size = this.weigher.sizeFrom(pointer);
      if (!size) continue;
      const [address, target] = walker.mostDerived(pointer, part.type.target());
      const isOneObject = target.shape !== "plain" && target.shape !== "opaque" && size < 2 * target.size;
      if (isOneObject && depth < DEEPEST_POINTER && !this.isLinked(target))
        yield* this.storesOf(address, target, seen, slot, depth + 1);
      else yield slot;
    }
  }
}
