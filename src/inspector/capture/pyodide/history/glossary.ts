/** The probe's records name lines, functions and types by number. This gives the numbers out, and reads them back. */

import { ANONYMOUS, type BoundFunction } from "../../../snapshot/definitions.ts";
import type { Place } from "../../../snapshot/place.ts";
import { STATE } from "../bindings/binding-library.ts";
import type { Libraries } from "../bindings/libraries.ts";
import type { Memory } from "../memory.ts";
import type { Probe, ProbeEvents } from "../probe.ts";
import type { Python } from "../python.ts";

/** A bound call that an object was an argument of, and that could have kept a pointer to it. */
export interface ArgumentUse {
  function: BoundFunction;
  place: Place | undefined;
  /** As `keep_alive` counts: 0 is the result. */
  index: number;
  /** The bound type at each index, where there is one. */
  types: (string | undefined)[];
  /** The call was seen to write the pointer to memory. */
  stored: boolean;
}

/** A Python object that has died. */
export interface Death {
  object: number;
  label: string;
  uses: readonly ArgumentUse[];
}

/** The functions that left an object's count higher than they found it, each with the line of its first such call. */
export type Raisers = ReadonlyMap<string, Place | undefined>;

export const UNNAMED: BoundFunction = {
  name: ANONYMOUS,
  holder: ANONYMOUS,
  role: "function",
  library: undefined,
};

/** The number 0 stands for no value. */
class Numbering<T> {
  private readonly values: (T | undefined)[] = [undefined];
  private readonly numbers = new Map<unknown, number>();

  /** Values with the same key share a number. */
  numberOf(value: T | undefined, key: unknown = value): number {
    if (value === undefined) return 0;
    const number = this.numbers.get(key) ?? this.values.push(value) - 1;
    this.numbers.set(key, number);
    return number;
  }

  at(number: number): T | undefined {
    return this.values[number];
  }
}

export class Glossary {
  readonly places = new Numbering<Place>();
  readonly functions = new Numbering<BoundFunction>();
  /** A loop gives each of its objects the same list, so the objects share these. */
  readonly uses = new Numbering<readonly ArgumentUse[]>();
  readonly raisers = new Numbering<Raisers>();
  private readonly labels = new Numbering<string>();
  /** By serial number, so that a death is the same object each time that it is read. */
  private readonly deaths = new Map<number, Death>();

  constructor(
    private readonly memory: Memory,
    private readonly probe: Probe,
    private readonly python: Python,
    private readonly libraries: Libraries,
  ) {}

  /** Reads a `Site` of the probe's. */
  siteAt(record: number): { place: Place | undefined; function: BoundFunction | undefined } {
    const { sitePlace, siteFunction } = this.probe.facts;
    return {
      place: this.places.at(this.memory.word(record + sitePlace)),
      function: this.functions.at(this.memory.word(record + siteFunction)),
    };
  }

  /** Reads a `Death` of the probe's, which may be empty. */
  deathAt(record: number): Death | undefined {
    const { memory } = this;
    const { facts } = this.probe;
    const serial = record && memory.word(record + facts.deathSerial);
    if (!serial) return undefined;
    const death = this.deaths.get(serial) ?? {
      object: memory.word(record + facts.deathObject),
      label: this.labels.at(memory.word(record + facts.deathType)) ?? "",
      uses: this.uses.at(memory.word(record + facts.deathUses)) ?? [],
    };
    this.deaths.set(serial, death);
    return death;
  }

  forgetDeathAt(record: number): void {
    this.deaths.delete(this.memory.word(record + this.probe.facts.deathSerial));
  }

  /** Writes the probe's `TypeFacts`. The object may be dead, so nothing that its fields point at is used. */
  private describeType(object: number, record: number): void {
    const { memory, python, probe } = this;
    const { facts } = probe;
    const type = python.typeOf(object);
    const library = this.libraries.ofType(type);
    const label = library ? python.label(object) : python.typeName(type);
    memory.setWord(record + facts.factsNumber, this.labels.numberOf(label));
    if (!library) return;
    memory.setWord(record + facts.factsObjectOf, probe.fact(`${library.identity.name}.objectOf`));
    memory.setWord(record + facts.factsSize, python.boundBase(type).size);
    memory.setWord(record + facts.factsIsPooled, library.objects.stateOf(object) & STATE.pooled);
  }

  /** An object has one use for each parameter of each function, and a use that was seen to store it wins. */
  private addUse(earlier: number, use: ArgumentUse, key: string): number {
    const uses = this.uses.at(earlier) ?? [];
    const same = uses.find((other) => other.function.name === use.function.name && other.index === use.index);
    if (same && (same.stored || !use.stored)) return earlier;
    return this.uses.numberOf([...uses.filter((other) => other !== same), use], key);
  }

  get events() {
    const { memory, python, places, functions, raisers } = this;
    return {
      place_number: () => places.numberOf(python.place()),
      function_number: (callable) => functions.numberOf(python.functions.get(callable) ?? UNNAMED),
      describe_type: (object, record) => this.describeType(object, record),
      add_use: (earlier, callee, place, index, isStored, objects, count) => {
        const types = memory
          .wordsAt(objects, count)
          .map((object) =>
            object && python.isWrapper(object) ? python.boundTypeOf(object).name : undefined,
          );
        const use = {
          function: functions.at(callee) ?? UNNAMED,
          place: places.at(place),
          index,
          types,
          stored: !!isStored,
        };
        return this.addUse(earlier, use, [earlier, callee, place, index, isStored, ...types].join());
      },
      add_raiser: (earlier, callee, place) => {
        const { name } = functions.at(callee) ?? UNNAMED;
        const known = raisers.at(earlier) ?? new Map();
        if (known.has(name)) return earlier;
        return raisers.numberOf(
          new Map([...known, [name, places.at(place)]]),
          [earlier, callee, place].join(),
        );
      },
    } satisfies Partial<ProbeEvents>;
  }
}
