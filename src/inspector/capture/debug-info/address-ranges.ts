/** Reads which code an entry covers. Numbers are those of the standard. */

import { ByteReader } from "../../../base/byte-reader.ts";
import type { DebugFile } from "./debug-file.ts";
import { isDiscarded } from "./dwarf-forms.ts";
import { AT, type Attributes, indexedAddress, type Sections, type Unit } from "./dwarf-units.ts";

type Visit = (start: number, end: number) => void;

const ENTRY = {
  baseIndex: 1,
  indices: 2,
  indexAndLength: 3,
  offsets: 4,
  base: 5,
  ends: 6,
  startAndLength: 7,
};

export class AddressRanges {
  private readonly lists: { 4: Uint8Array; 5: Uint8Array };

  constructor(
    file: DebugFile,
    private readonly sections: Sections,
  ) {
    this.lists = { 4: file.section("ranges"), 5: file.section("rnglists") };
  }

  /** `base` is the address that the unit's first entry starts at. */
  forEach(unit: Unit, { numbers }: Attributes, base: number, visit: Visit): void {
    const kept: Visit = (start, end) => isDiscarded(start, unit.addressSize) || visit(start, end);
    const [list, start] = [numbers.get(AT.ranges), numbers.get(AT.start)];
    if (list !== undefined) this[unit.version === 4 ? "readPairs" : "readEntries"](unit, list, base, kept);
    else if (start !== undefined) kept(start, start + (numbers.get(AT.length) ?? 0));
  }

  private readPairs({ addressSize }: Unit, list: number, unitsBase: number, visit: Visit): void {
    const reader = new ByteReader(this.lists[4], list);
    for (let base = unitsBase; ; ) {
      const [from, to] = [reader.fixed(addressSize), reader.fixed(addressSize)];
      if (from === 0 && to === 0) return;
      if (from >= 256 ** addressSize - 1) base = to;
      else visit(base + from, base + to);
    }
  }

  private readEntries(unit: Unit, list: number, unitsBase: number, visit: Visit): void {
    const { addressSize, bases } = unit;
    const reader = new ByteReader(this.lists[5], list < 0 ? bases.rangeLists + 4 * (-1 - list) : list);
    if (list < 0) reader.at = bases.rangeLists + reader.fixed(4);
    const indexed = () => indexedAddress(this.sections, unit, reader.number());
    const fixed = () => reader.fixed(addressSize);
    const withLength = (start: number) => visit(start, start + reader.number());
    const asBase = (address: number) =>
      isDiscarded(address, addressSize) ? Number.POSITIVE_INFINITY : address;
    for (let base = unitsBase; ; ) {
      const kind = reader.fixed(1);
      if (kind === ENTRY.baseIndex) base = asBase(indexed());
      else if (kind === ENTRY.base) base = asBase(fixed());
      else if (kind === ENTRY.indices) visit(indexed(), indexed());
      else if (kind === ENTRY.ends) visit(fixed(), fixed());
      else if (kind === ENTRY.offsets) visit(base + reader.number(), base + reader.number());
      else if (kind === ENTRY.indexAndLength) withLength(indexed());
      else if (kind === ENTRY.startAndLength) withLength(fixed());
      else return;
    }
  }
}
