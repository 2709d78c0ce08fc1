/** The classes and overloads, as they were bound. */

import { ClassIndex } from "../../../snapshot/cpp-names.ts";
import { typesIn } from "../../../snapshot/cpp-types.ts";
import { ANONYMOUS, type BoundFunction, type Parameter } from "../../../snapshot/definitions.ts";
import type { ParameterName } from "../../../snapshot/faults.ts";
import type { Place } from "../../../snapshot/place.ts";
import type { BindingLibrary } from "../bindings/binding-library.ts";
import type { Libraries } from "../bindings/libraries.ts";
import { type Memory, WORD } from "../memory.ts";
import type { Probe, ProbeEvents } from "../probe.ts";
import type { Python } from "../python.ts";
import type { Stack } from "./stacks.ts";

/** As in bindlab_probe/host.h. */
export const TRAIT = { prepended: 1, hasOwnSignature: 2 };
const MOST_BASES = 64;

export interface Overload {
  /** Set once the overload's function is known. */
  function: BoundFunction | undefined;
  /** The text of a function whose template arguments are the overload's result and parameters. */
  typesText: number;
  /** Empty where no parameter has a name. */
  parameters: Parameter[];
  positional: number;
  isStrict: boolean;
  hasOwnSignature: boolean;
  /** The type information of the classes in the signature that were not bound before the overload. */
  unbound: number[];
  stack: Stack | undefined;
  /** All the overloads of the function, in the order in which they are tried. */
  siblings: Overload[];
  runs: number;
  /** The overload has run, and then passed the call on to the next. */
  hasDeclined: boolean;
  /** The types of the arguments of the first calls without keywords. */
  given: { types: number[]; place: Place | undefined }[];
}

export interface BoundClass {
  address: number;
  typeInfo: number;
  /** With the module. */
  name: string;
  cppName: string;
  /** The class itself, and then its Python bases. */
  lineage: readonly number[];
  holder: number;
  library: BindingLibrary;
  /** Nothing for a class that is bound as the program runs. */
  stack: Stack | undefined;
}

export class Definitions {
  readonly byKey = new Map<number, Overload>();
  readonly classes: BoundClass[] = [];
  readonly classesByName = new ClassIndex<BoundClass>();
  /** The overloads of each function that has a name and a scope. */
  readonly functions: Overload[][] = [];
  private readonly scopes = new Map<number, Map<string, Overload[]>>();
  private next = { typesText: 0, isStrict: false, parameters: [] as Parameter[], unbound: [] as number[] };
  private last: Overload | undefined;
  private readonly byCallable = new Map<number, Overload>();

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
    private readonly python: Python,
    private readonly libraries: Libraries,
  ) {}

  /** The C++ type of an overload's result, and then those of its parameters. */
  typesOf({ typesText }: Overload): string[] {
    return typesIn(this.memory.text(typesText, 2 ** 16));
  }

  parameterName(
    {
      overload,
      args: [first = 0],
      function: { name },
    }: { overload: Overload | undefined; args: number[]; function: BoundFunction },
    index: number,
  ): ParameterName {
    const hasSelf = name.includes(".") && this.python.isWrapper(first);
    return overload?.parameters[index]?.name || index + Number(!hasSelf);
  }

  /** A property's accessor is named a second time, when its property is made. */
  named(callable: number, isAccessor: boolean): void {
    if (!isAccessor && this.last) this.byCallable.set(callable, this.last);
    const overload = this.byCallable.get(callable);
    if (overload) overload.function = this.python.functions.get(callable);
  }

  addClass(
    address: number,
    typeInfo: number,
    holder: number,
    stack: Stack | undefined,
  ): BoundClass | undefined {
    const { memory, probe, python } = this;
    const library = this.libraries.ofType(address);
    if (!library) return undefined;
    const bound: BoundClass = {
      address,
      typeInfo,
      name: memory.text(memory.word(address + probe.facts.typeName)),
      cppName: probe.demangle(memory.word(typeInfo + WORD)),
      lineage: python.elements(memory.word(address + probe.facts.typeOrder), MOST_BASES),
      holder,
      library,
      stack,
    };
    // A class that has died may have had this address.
    this.scopes.delete(address);
    this.classes.push(bound);
    this.classesByName.add(bound);
    return bound;
  }

  private overloadsOf(scope: number, name: string): Overload[] {
    const names = this.scopes.get(scope) ?? new Map<string, Overload[]>();
    const overloads = names.get(name) ?? [];
    if (overloads.length === 0) this.functions.push(overloads);
    this.scopes.set(scope, names.set(name, overloads));
    return overloads;
  }

  /** `noteStack` gives nothing for a function that is made as the program runs. */
  events(noteStack: (hasName: boolean) => Stack | undefined) {
    const { memory } = this;
    return {
      typed: (typesText, isStrict) => Object.assign(this.next, { typesText, isStrict: !!isStrict }),
      parameter: (name, hasDefault, takesNone) =>
        this.next.parameters.push({
          name: memory.text(name),
          hasDefault: !!hasDefault,
          takesNone: !!takesNone,
        }),
      unbound: (typeInfo) => this.next.unbound.push(typeInfo),
      overload: (key, scope, namePointer, positional, traits) => {
        const name = memory.text(namePointer) || ANONYMOUS;
        const hasName = scope !== 0 && name !== ANONYMOUS;
        const siblings = hasName ? this.overloadsOf(scope, name) : [];
        this.last = {
          ...this.next,
          function: siblings[0]?.function,
          positional,
          hasOwnSignature: (traits & TRAIT.hasOwnSignature) !== 0,
          stack: noteStack(hasName),
          siblings,
          runs: 0,
          hasDeclined: false,
          given: [],
        };
        siblings.splice(traits & TRAIT.prepended ? 0 : siblings.length, 0, this.last);
        this.byKey.set(key, this.last);
        this.next = { typesText: 0, isStrict: false, parameters: [], unbound: [] };
      },
    } satisfies Partial<ProbeEvents>;
  }
}
