/** The layout of a C++ type, as far as finding its pointers needs. */

import type { Address } from "../../snapshot/address.ts";
import type { Place } from "../../snapshot/place.ts";

export interface Field {
  /** Empty for a base class. */
  name: string;
  /** The class that declares the field. */
  owner: string;
  offset: number;
  type: CppType;
  place: Place | undefined;
}

export type Container = "vector" | "deque" | "list" | "forward_list" | "tree" | "hash";

/** Types that are reached through a pointer are resolved late, since they may contain the type that points at them. */
export type Shape =
  /** Holds no pointer of interest. */
  | { shape: "plain" }
  /** Nothing is known, so each word is a possible pointer. */
  | { shape: "opaque" }
  /** The binding library's `object` and its kin, which own their reference. */
  | { shape: "object" }
  | { shape: "record"; fields: Field[]; polymorphic: boolean }
  | { shape: "array"; element: CppType }
  | { shape: "pointer" | "unique" | "shared" | "intrusive" | Container; target(): CppType }
  | { shape: "optional"; value: CppType; flag: number }
  | { shape: "variant"; alternatives: CppType[]; index: number }
  | { shape: "function" };

export type CppType = Shape & { name: string; size: number };

export interface CppVariable {
  name: string;
  /** Set for a static inside a function. */
  function: string | undefined;
  address: Address;
  /** Where the variables of the variable's module begin. */
  module: Address;
  type: CppType;
  place: Place;
}

export const UNKNOWN: CppType = { shape: "opaque", name: "", size: 0 };

/** The member at an offset, as `outer.inner`, down to one of the given size. */
export function memberAt(type: CppType | undefined, offset: number, size: number): string {
  if (type?.shape !== "record") return "";
  const field = type.fields.findLast(
    (part) => part.offset <= offset && offset + size <= part.offset + part.type.size,
  );
  if (!field) return "";
  const inner =
    field.name && field.type.size === size ? "" : memberAt(field.type, offset - field.offset, size);
  return [field.name, inner].filter((name) => name && !name.startsWith("__")).join(".");
}

/** The innermost member at an offset that the user's own sources declare. */
export function usersFieldAt(type: CppType | undefined, offset: number): Field | undefined {
  if (type?.shape !== "record") return undefined;
  const field = type.fields.findLast((part) => part.offset <= offset);
  const inner = field && usersFieldAt(field.type, offset - field.offset);
  return inner ?? (field?.place && field.name ? field : undefined);
}

/** The type of the innermost member at an offset. */
export function typeAt(type: CppType | undefined, offset: number): CppType | undefined {
  if (type?.shape !== "record") return type;
  const field = type.fields.findLast(
    (part) => part.offset <= offset && offset < part.offset + part.type.size,
  );
  return field && typeAt(field.type, offset - field.offset);
}
