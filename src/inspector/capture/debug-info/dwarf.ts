/**
 * The entries of DWARF that describe types and variables. A large library has millions, and few are ever asked
 * for, so one pass notes where each is, and an entry is read when it is reached.
 */

import { ByteReader } from "../../../base/byte-reader.ts";
import { firstWhere } from "../../../base/first-where.ts";
import type { DebugFile } from "./debug-file.ts";
import { ENCODING, OUTSIDE_FORMS, readNumber, skipValue } from "./dwarf-forms.ts";
import {
  type Abbreviation,
  AT,
  readAttributes,
  readUnits,
  type Sections,
  staticAddress,
  stringOffset,
  type Unit,
} from "./dwarf-units.ts";

export const TAG = {
  array: 0x01,
  class: 0x02,
  member: 0x0d,
  pointer: 0x0f,
  reference: 0x10,
  structure: 0x13,
  typedef: 0x16,
  union: 0x17,
  inheritance: 0x1c,
  inlined: 0x1d,
  subrange: 0x21,
  const: 0x26,
  subprogram: 0x2e,
  templateType: 0x2f,
  variable: 0x34,
  volatile: 0x35,
  restrict: 0x37,
  namespace: 0x39,
  rvalueReference: 0x42,
  atomic: 0x47,
  parameterPack: 0x4107,
} as const;

export const RECORDS: number[] = [TAG.class, TAG.structure, TAG.union];

const OPENING_ANGLE = 0x3c;
const NO_PARENT = -1;

export interface Entry {
  tag: number;
  name: string;
  size: number | undefined;
  count: number;
  /** Absent for a virtual base, whose place is computed. */
  offset: number | undefined;
  /** From the start of the module's data. */
  address: number | undefined;
  isDeclaration: boolean;
  /** As a report names it. Nothing for a source of the system's. */
  file: string | undefined;
  line: number | undefined;
  readonly parent: Entry | undefined;
  readonly children: Entry[];
  readonly type: Entry | undefined;
  /** The declaration that this completes. */
  readonly origin: Entry | undefined;
}

/** The last of these ascending positions that is not after the given one. */
const indexAtOrBefore = (count: number, positionOf: (index: number) => number, position: number): number =>
  Math.max(0, firstWhere(count, (index) => positionOf(index) > position) - 1);

const isDefinition = ({ tag, fields }: Abbreviation): boolean =>
  RECORDS.includes(tag) && fields.every(({ attribute }) => attribute !== AT.declaration);

export class Dwarf {
  private readonly sections: Sections & { units: Unit[] };
  /** For each entry, its position and then the index of its parent. */
  private table = new Int32Array(1024);
  private count = 0;
  private readonly entries = new Map<number, Entry>();
  private readonly statics: number[] = [];
  /** By their names up to any template arguments. */
  private readonly records = new Map<string, number[]>();
  /** The same lists, by where a whole name is in the table of strings. */
  private readonly recordsByOffset = new Map<number, number[]>();

  constructor(private readonly file: DebugFile) {
    this.sections = readUnits(file);
    for (const unit of this.sections.units) this.scan(unit);
  }

  /** Those with a fixed address. */
  get variables(): Entry[] {
    return this.statics.map((index) => this.entryAt(index));
  }

  /** The definitions of classes with this name, whatever their scopes and template arguments. */
  recordsNamed(name: string): Entry[] {
    return (this.records.get(name) ?? []).map((index) => this.entryAt(index));
  }

  private scan(unit: Unit): void {
    const { first, end, abbreviations } = unit;
    const reader = new ByteReader(this.sections.info, first);
    let parent = NO_PARENT;
    while (reader.at < end) {
      const position = reader.at;
      const abbreviation = abbreviations.get(reader.number());
      if (!abbreviation) {
        parent = this.parentOf(parent);
        continue;
      }
      const index = this.add(position, parent);
      if (abbreviation.hasChildren) parent = index;
      for (const { attribute, form, encoding } of abbreviation.fields) {
        const start = skipValue(reader, encoding);
        if (attribute === AT.name) {
          if (!isDefinition(abbreviation) || OUTSIDE_FORMS.includes(form)) continue;
          const value = new ByteReader(reader.bytes, start);
          if (encoding === ENCODING.text) this.recordsCalled(value).push(index);
          else
            this.recordsAt(stringOffset(this.sections, unit, form, readNumber(value, encoding))).push(index);
        } else if (
          attribute === AT.location &&
          abbreviation.tag === TAG.variable &&
          encoding < ENCODING.text
        ) {
          if (staticAddress(this.sections, unit, reader, start) !== undefined) this.statics.push(index);
        }
      }
    }
  }

  private add(position: number, parent: number): number {
    if (2 * this.count === this.table.length) {
      const larger = new Int32Array(2 * this.table.length);
      larger.set(this.table);
      this.table = larger;
    }
    this.table[2 * this.count] = position;
    this.table[2 * this.count + 1] = parent;
    return this.count++;
  }

  /** The reader is at a class's whole name. */
  private recordsCalled({ bytes, at }: ByteReader): number[] {
    let end = at;
    while (bytes[end] && bytes[end] !== OPENING_ANGLE) end++;
    const name = new ByteReader(bytes.subarray(at, end)).text();
    const list = this.records.get(name) ?? [];
    this.records.set(name, list);
    return list;
  }

  private recordsAt(nameOffset: number): number[] {
    const list =
      this.recordsByOffset.get(nameOffset) ??
      this.recordsCalled(new ByteReader(this.sections.strings, nameOffset));
    this.recordsByOffset.set(nameOffset, list);
    return list;
  }

  private readonly positionOf = (index: number): number => this.table[2 * index] ?? 0;

  private parentOf(index: number): number {
    return this.table[2 * index + 1] ?? NO_PARENT;
  }

  private referredTo(position: number | undefined): Entry | undefined {
    if (position === undefined) return undefined;
    const index = indexAtOrBefore(this.count, this.positionOf, position);
    return this.positionOf(index) === position ? this.entryAt(index) : undefined;
  }

  private childrenOf(parent: number): Entry[] {
    const children: Entry[] = [];
    for (let index = parent + 1; index < this.count && this.parentOf(index) >= parent; index++)
      if (this.parentOf(index) === parent) children.push(this.entryAt(index));
    return children;
  }

  private entryAt(index: number): Entry {
    const entry = this.entries.get(index) ?? this.read(index);
    this.entries.set(index, entry);
    return entry;
  }

  private read(index: number): Entry {
    const { info, units } = this.sections;
    const position = this.positionOf(index);
    const unit = units[indexAtOrBefore(units.length, (at) => units[at]?.start ?? 0, position)] as Unit;
    const { numbers, texts } = readAttributes(this.sections, unit, position);
    const [type, origin] = [
      numbers.get(AT.type),
      numbers.get(AT.specification) ?? numbers.get(AT.abstractOrigin),
    ];
    const path = unit.files[numbers.get(AT.file) ?? -1];
    const dwarf = this;
    return {
      tag: unit.abbreviations.get(new ByteReader(info, position).number())?.tag ?? 0,
      name: texts.get(AT.name) ?? "",
      size: numbers.get(AT.byteSize),
      count: numbers.get(AT.count) ?? (numbers.get(AT.upperBound) ?? -1) + 1,
      offset: numbers.get(AT.memberOffset),
      address: numbers.get(AT.location),
      isDeclaration: numbers.has(AT.declaration),
      file: path && this.file.nameOfSource(path),
      line: numbers.get(AT.line),
      get parent() {
        return dwarf.parentOf(index) === NO_PARENT ? undefined : dwarf.entryAt(dwarf.parentOf(index));
      },
      get children() {
        return dwarf.childrenOf(index);
      },
      get type() {
        return dwarf.referredTo(type);
      },
      get origin() {
        return dwarf.referredTo(origin);
      },
    };
  }
}
