import type { CppClass } from "../walk/stopped-process.ts";
import type { FrozenProcess } from "./frozen-process.ts";
import { addressAt, type NativeMemory } from "./memory.ts";

export interface NativeType {
  address: number;
  name: string;
  canClear: boolean;
  /** The nearest class, itself included, that an extension has defined in C or C++. */
  extensionBase: NativeType | undefined;
  /** An address in the code of that class. */
  code: number;
  /** Of a bound class, and of a Python subclass of one. */
  cppClass: CppClass;
}

/** Python's types in one frozen copy. */
export class NativeTypes {
  private readonly known = new Map<number, NativeType>();

  constructor(
    private readonly frozen: FrozenProcess,
    private readonly memory: NativeMemory,
  ) {}

  at(address: number): NativeType {
    let type = this.known.get(address);
    if (type) return type;
    const { name, extensionBase, code, clear, cppName, cppSize } = this.frozen.row("type", address);
    const base = extensionBase && extensionBase !== address ? this.at(extensionBase) : undefined;
    type = {
      address,
      name: this.memory.text(name),
      canClear: clear !== 0,
      extensionBase: base,
      code,
      cppClass: base?.cppClass ?? {
        cppName: cppName ? this.memory.demangled(addressAt(cppName)) : "",
        size: cppSize,
      },
    };
    if (extensionBase === address) type.extensionBase = type;
    this.known.set(address, type);
    return type;
  }

  /** The name of the bound class that a type is, or derives from. */
  boundNameOf(address: number): string {
    const type = this.at(address);
    return (type.extensionBase ?? type).name;
  }
}
