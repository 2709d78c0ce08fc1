/** The layout of C++ types and the places of C++ variables, from a module's DWARF. */

import { type Address, plus } from "../../snapshot/address.ts";
import { INLINE_NAMESPACES, keyOf, templateName } from "../../snapshot/cpp-names.ts";
import type { Place } from "../../snapshot/place.ts";
import type { CppNames } from "./cpp-names.ts";
import {
  type Container,
  type CppType,
  type CppVariable,
  type Field,
  type Shape,
  UNKNOWN,
} from "./cpp-type.ts";
import type { DebugFile } from "./debug-file.ts";
import { Dwarf, type Entry, RECORDS, TAG } from "./dwarf.ts";

const ALIASES: number[] = [TAG.typedef, TAG.const, TAG.volatile, TAG.restrict, TAG.atomic];
const POINTERS: number[] = [TAG.pointer, TAG.reference, TAG.rvalueReference];

const CONTAINERS: [RegExp, Container][] = [
  [/^std::vector$/, "vector"],
  [/^std::deque$/, "deque"],
  [/^std::list$/, "list"],
  [/^std::forward_list$/, "forward_list"],
  [/^std::(multi)?(map|set)$/, "tree"],
  [/^std::unordered_(multi)?(map|set)$/, "hash"],
];
const POINTER_LIKE = new Map<string, "unique" | "shared">([
  ["std::unique_ptr", "unique"],
  ["std::shared_ptr", "shared"],
]);
/** A weak_ptr keeps nothing alive and is always safe. */
const HARMLESS = /^std::(weak_ptr|basic_string|type_index)$/;

const RAW_STORAGE = /^__gnu_cxx::__aligned_(mem)?buf/;
/** The private members that are looked for, as libc++ and libstdc++ call them, and those that they may be inside. */
const MEMBERS = {
  hasValue: ["__engaged_", "_M_engaged"],
  index: ["__index", "_M_index"],
  around: ["__impl_", "_M_payload"],
};

/** Without scopes and template arguments. */
function ownName(name: string): string {
  let outside = "";
  let depth = 0;
  for (const piece of name.split(/([<>])/)) {
    if (piece === "<") depth++;
    else if (piece === ">") depth = Math.max(depth - 1, 0);
    else if (depth === 0) outside += piece;
  }
  return outside.replace(/.*::/, "");
}

function qualifiedName(entry: Entry): string {
  const { parent } = entry;
  const scoped = parent && (parent.tag === TAG.namespace || RECORDS.includes(parent.tag));
  const scope = scoped ? qualifiedName(parent) : "";
  return [scope, INLINE_NAMESPACES.includes(entry.name) ? "" : entry.name].filter(Boolean).join("::");
}

const nameOf = (entry: Entry): string => entry.name || (entry.origin ? nameOf(entry.origin) : "");

function enclosingFunction(entry: Entry | undefined): string | undefined {
  if (!entry) return undefined;
  if (entry.tag !== TAG.subprogram) return enclosingFunction(entry.parent);
  const name = nameOf(entry);
  return name === "" || name === "operator()" ? "a lambda" : name;
}

const typeArguments = (entry: Entry): Entry[] =>
  entry.children
    .flatMap((child) => (child.tag === TAG.parameterPack ? child.children : [child]))
    .filter(({ tag }) => tag === TAG.templateType);

export class DebugInfo {
  readonly variables: CppVariable[] = [];
  private readonly modules: Dwarf[] = [];
  /** By a class's name without scopes, and then by its whole name. */
  private readonly definitions = new Map<string, Map<string, Entry[]>>();
  private readonly types = new Map<Entry, CppType>();

  constructor(
    private readonly names: CppNames,
    private readonly pointerSize: number,
  ) {}

  /** `data` is where the module's variables were loaded. */
  add(file: DebugFile, data: Address): void {
    const dwarf = new Dwarf(file);
    this.modules.push(dwarf);
    this.definitions.clear();
    const seen = new Set<number>();
    for (const entry of dwarf.variables) {
      if (entry.address === undefined || seen.has(entry.address)) continue;
      const declaration = entry.origin ?? entry;
      const place = this.placeOf(entry) ?? this.placeOf(declaration);
      const around = enclosingFunction(declaration);
      if (!place || !declaration.name || this.names.isGeneratedVariable(declaration.name, around ?? ""))
        continue;
      seen.add(entry.address);
      this.variables.push({
        name: qualifiedName(declaration),
        function: around && this.names.asWritten(around),
        address: plus(data, entry.address),
        module: data,
        type: this.typeOf(entry.type ?? declaration.type),
        place,
      });
    }
  }

  variableAround(address: Address): CppVariable | undefined {
    return this.variables.find(
      (each) => address >= each.address && address < plus(each.address, each.type.size),
    );
  }

  /** Finds a class by its demangled name. Private types of two sources can share one, and then neither is trusted. */
  find(name: string, size?: number): CppType | undefined {
    const fitting = this.definitionsOf(name).filter((entry) => !size || entry.size === size);
    const [first] = fitting;
    const agree = fitting.every((entry) => entry.line === first?.line && entry.size === first?.size);
    return first && agree ? this.typeOf(first) : undefined;
  }

  private definitionsOf(name: string): Entry[] {
    const own = ownName(name);
    let byKey = this.definitions.get(own);
    if (!byKey) {
      byKey = new Map();
      for (const entry of this.modules.flatMap((dwarf) => dwarf.recordsNamed(own))) {
        const key = keyOf(qualifiedName(entry));
        byKey.set(key, [...(byKey.get(key) ?? []), entry]);
      }
      this.definitions.set(own, byKey);
    }
    return byKey.get(keyOf(name)) ?? [];
  }

  private placeOf({ file, line }: Entry): Place | undefined {
    return file && line && !this.names.isOwnFile(`/${file}`) ? { file, line } : undefined;
  }

  private resolve(start: Entry | undefined): Entry | undefined {
    let entry = start;
    while (entry && ALIASES.includes(entry.tag)) entry = entry.type;
    return entry?.isDeclaration ? (this.definitionsOf(qualifiedName(entry))[0] ?? entry) : entry;
  }

  private typeOf(start: Entry | undefined): CppType {
    const entry = this.resolve(start);
    if (!entry) return UNKNOWN;
    const type = this.types.get(entry) ?? this.describe(entry);
    this.types.set(entry, type);
    return type;
  }

  private describe(entry: Entry): CppType {
    if (POINTERS.includes(entry.tag))
      return { shape: "pointer", name: "", size: this.pointerSize, target: () => this.typeOf(entry.type) };
    if (entry.tag === TAG.array) {
      const element = this.typeOf(entry.type);
      const size = entry.children.reduce((total, { count }) => total * count, element.size);
      // An array of bytes may be storage for anything, but is far more often just data.
      return element.shape === "plain" ? { ...element, size } : { shape: "array", name: "", size, element };
    }
    const name = qualifiedName(entry);
    const shape = RECORDS.includes(entry.tag) ? this.shapeOf(entry, name) : ({ shape: "plain" } as const);
    return { ...shape, name, size: entry.size ?? 0 };
  }

  private shapeOf(entry: Entry, name: string): Shape {
    const template = templateName(name);
    const { harmless, objects, untyped, intrusivePointers } = this.names;
    if (HARMLESS.test(template) || harmless.includes(template) || name.startsWith("std::vector<bool,"))
      return { shape: "plain" };
    if (objects.includes(name)) return { shape: "object" };
    if (
      entry.isDeclaration ||
      entry.tag === TAG.union ||
      untyped.includes(template) ||
      RAW_STORAGE.test(template)
    )
      return { shape: "opaque" };

    const parameters = typeArguments(entry);
    const container = CONTAINERS.find(([pattern]) => pattern.test(template))?.[1];
    if (container) {
      // The allocator's parameter is the element of every container, maps included, but GCC leaves it out.
      const allocator = this.resolve(parameters.at(-1)?.type);
      const element =
        (allocator && typeArguments(allocator)[0]) ??
        (template.endsWith("map")
          ? entry.children.find((child) => child.name === "value_type")
          : parameters[0]);
      return { shape: container, target: () => this.typeOf(element?.type) };
    }
    const pointer = intrusivePointers.includes(template) ? "intrusive" : POINTER_LIKE.get(template);
    if (pointer) return { shape: pointer, target: () => this.typeOf(parameters[0]?.type) };

    const flag = template === "std::optional" ? this.offsetOf(entry, MEMBERS.hasValue) : undefined;
    if (flag !== undefined) return { shape: "optional", value: this.typeOf(parameters[0]?.type), flag };
    const index = template === "std::variant" ? this.offsetOf(entry, MEMBERS.index) : undefined;
    if (index !== undefined && parameters.length === 0) return { shape: "opaque" };
    if (index !== undefined)
      return { shape: "variant", alternatives: parameters.map(({ type }) => this.typeOf(type)), index };
    if (template === "std::function") return { shape: "function" };
    return this.recordOf(entry, name);
  }

  private recordOf(entry: Entry, owner: string): Shape {
    const parts = this.partsOf(entry);
    if (parts.some(({ offset }) => offset === undefined)) return { shape: "opaque" };
    const fields = parts.map((part, index): Field => {
      const { name, offset = 0 } = part;
      const type = this.typeOf(part.type);
      // A type that is only declared has no size, but it ends where the next member begins.
      const room = Math.max(0, (parts[index + 1]?.offset ?? entry.size ?? 0) - offset);
      return {
        name,
        owner,
        offset,
        place: this.placeOf(part),
        type: type.size ? type : { ...type, size: room },
      };
    });
    const isTable = (field: Field) => field.name.startsWith("_vptr");
    const polymorphic = fields.some(
      (field) => isTable(field) || (!field.name && field.type.shape === "record" && field.type.polymorphic),
    );
    return { shape: "record", fields: fields.filter((field) => !isTable(field)), polymorphic };
  }

  /** Bases and data members. Bit fields have no byte offset, and hold no pointer. */
  private partsOf(entry: Entry): Entry[] {
    return entry.children.filter(
      ({ tag, isDeclaration, offset }) =>
        tag === TAG.inheritance || (tag === TAG.member && !isDeclaration && offset !== undefined),
    );
  }

  /** The offset of one of the standard library's members, which may be several bases deep. */
  private offsetOf(entry: Entry, member: string[]): number | undefined {
    for (const part of this.partsOf(entry)) {
      if (member.includes(part.name)) return part.offset;
      const inner =
        part.tag === TAG.inheritance || MEMBERS.around.includes(part.name)
          ? this.resolve(part.type)
          : undefined;
      const within = inner && this.offsetOf(inner, member);
      if (within !== undefined) return (part.offset ?? 0) + within;
    }
    return undefined;
  }
}
