/** Reads the units of DWARF 4 and 5, and the attributes of one entry. Numbers are those of the standard. */

import { ByteReader } from "../../../base/byte-reader.ts";
import { type DebugFile, debugFileOf } from "./debug-file.ts";
import {
  ADDRESS_INDICES,
  ENCODING,
  encodingOf,
  FORM,
  isDiscarded,
  OUTSIDE_FORMS,
  readNumber,
  STRING_INDICES,
  skipValue,
} from "./dwarf-forms.ts";
import { readFiles } from "./line-table.ts";

export const AT = {
  location: 0x02,
  name: 0x03,
  byteSize: 0x0b,
  lineTable: 0x10,
  start: 0x11,
  length: 0x12,
  compilersFolder: 0x1b,
  upperBound: 0x2f,
  abstractOrigin: 0x31,
  count: 0x37,
  memberOffset: 0x38,
  file: 0x3a,
  line: 0x3b,
  declaration: 0x3c,
  specification: 0x47,
  type: 0x49,
  ranges: 0x55,
  callFile: 0x58,
  callLine: 0x59,
  stringsBase: 0x72,
  addressesBase: 0x73,
  rangeListsBase: 0x74,
} as const;

const TEXTS: number[] = [AT.name, AT.compilersFolder];
const REFERENCES: number[] = [AT.type, AT.specification, AT.abstractOrigin];

// A variable of a WebAssembly library: DW_OP_WASM_location of the memory base, DW_OP_addr, DW_OP_plus.
const RELOCATED = { length: 12, first: 0xed, addressAt: 7 };
const OP = { address: 0x03, addressIndex: 0xa1 };
/** The other kinds of unit describe one type, or stand in for a unit in another file. */
const WHOLE_UNITS = [0x01, 0x03];
const OFFSET_SIZE = 4;

export interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  /** `constant` is the value of an attribute that its entries do not repeat. */
  fields: { attribute: number; form: number; encoding: number; constant: number }[];
}

export interface Unit {
  version: number;
  addressSize: number;
  /** Positions in `.debug_info`: of its header, of its first entry, and after its last. */
  start: number;
  first: number;
  end: number;
  abbreviations: Map<number, Abbreviation>;
  /** Full paths, as entries count them. DWARF 4 counts from 1. */
  files: string[];
  /** Where the unit's part begins in each of DWARF 5's tables. */
  bases: { strings: number; addresses: number; rangeLists: number };
}

export interface Sections {
  info: Uint8Array;
  strings: Uint8Array;
  lineStrings: Uint8Array;
  stringOffsets: Uint8Array;
  addresses: Uint8Array;
}

/** By attribute. A reference is a position in `.debug_info`, and a location is from the start of the module's data. */
export interface Attributes {
  numbers: Map<number, number>;
  texts: Map<number, string>;
}

function readAbbreviations(reader: ByteReader, addressSize: number): Map<number, Abbreviation> {
  const table = new Map<number, Abbreviation>();
  for (let code = reader.number(); code; code = reader.number()) {
    const abbreviation: Abbreviation = { tag: reader.number(), hasChildren: reader.fixed(1) > 0, fields: [] };
    for (let attribute = reader.number(); attribute; attribute = reader.number()) {
      const form = reader.number();
      const constant = form === FORM.implicitConstant ? reader.signed() : 0;
      abbreviation.fields.push({ attribute, form, encoding: encodingOf(form, addressSize), constant });
    }
    reader.number();
    table.set(code, abbreviation);
  }
  return table;
}

export const indexedAddress = (
  { addresses }: Sections,
  { bases, addressSize }: Unit,
  index: number,
): number => new ByteReader(addresses, bases.addresses + index * addressSize).fixed(addressSize);

/** For the content of a location, which has just been passed over. Nothing unless it is a static's. */
export function staticAddress(
  sections: Sections,
  unit: Unit,
  { bytes, at: end }: ByteReader,
  start: number,
): number | undefined {
  const { addressSize } = unit;
  const operation = bytes[start];
  let address: number | undefined;
  if (addressSize === 4) {
    if (operation === RELOCATED.first && end - start === RELOCATED.length)
      address = new ByteReader(bytes, start + RELOCATED.addressAt).fixed(addressSize);
  } else if (operation === OP.address || operation === OP.addressIndex) {
    const reader = new ByteReader(bytes, start + 1);
    const operand =
      operation === OP.address ? reader.fixed(addressSize) : indexedAddress(sections, unit, reader.number());
    if (reader.at === end) address = operand;
  }
  return address === undefined || isDiscarded(address, addressSize) ? undefined : address;
}

/** Where in `.debug_str` a string is, by the value of an attribute that is not the text itself. */
export const stringOffset = ({ stringOffsets }: Sections, unit: Unit, form: number, value: number): number =>
  STRING_INDICES.includes(form)
    ? new ByteReader(stringOffsets, unit.bases.strings + value * OFFSET_SIZE).fixed(OFFSET_SIZE)
    : value;

export function readAttributes(sections: Sections, unit: Unit, position: number): Attributes {
  const reader = new ByteReader(sections.info, position);
  const { numbers, texts }: Attributes = { numbers: new Map(), texts: new Map() };
  for (const { attribute, form, encoding, constant } of unit.abbreviations.get(reader.number())?.fields ??
    []) {
    if (encoding === ENCODING.text) {
      texts.set(attribute, reader.text());
      continue;
    }
    if (encoding < ENCODING.text) {
      const address = staticAddress(sections, unit, reader, skipValue(reader, encoding));
      if (address !== undefined && attribute === AT.location) numbers.set(attribute, address);
      continue;
    }
    const value = readNumber(reader, encoding) + constant;
    if (attribute === AT.location || OUTSIDE_FORMS.includes(form)) continue;
    if (TEXTS.includes(attribute)) {
      const table = form === FORM.lineString ? sections.lineStrings : sections.strings;
      texts.set(attribute, new ByteReader(table, stringOffset(sections, unit, form, value)).text());
    } else if (ADDRESS_INDICES.includes(form)) numbers.set(attribute, indexedAddress(sections, unit, value));
    // An index of a list of ranges is made negative, to tell it from a position.
    else if (form === FORM.rangeListIndex) numbers.set(attribute, -1 - value);
    else {
      const isLocal = REFERENCES.includes(attribute) && form !== FORM.globalReference;
      numbers.set(attribute, isLocal ? unit.start + value : value);
    }
  }
  return { numbers, texts };
}

/** Nothing for a version or a kind of unit that is not understood. */
function readHeader(reader: ByteReader) {
  const version = reader.fixed(2);
  if (version === 4)
    return { version, abbreviations: reader.fixed(OFFSET_SIZE), addressSize: reader.fixed(1) };
  if (version !== 5 || !WHOLE_UNITS.includes(reader.fixed(1))) return undefined;
  return { version, addressSize: reader.fixed(1), abbreviations: reader.fixed(OFFSET_SIZE) };
}

export function readUnits(file: DebugFile): Sections & { units: Unit[] } {
  const sections = {
    info: file.section("info"),
    strings: file.section("str"),
    lineStrings: file.section("line_str"),
    stringOffsets: file.section("str_offsets"),
    addresses: file.section("addr"),
  };
  const [abbreviationBytes, lineBytes] = [file.section("abbrev"), file.section("line")];
  const units: Unit[] = [];
  for (const reader = new ByteReader(sections.info); reader.at < reader.bytes.length; ) {
    const start = reader.at;
    const end = Math.min(reader.fixed(OFFSET_SIZE) + reader.at, reader.bytes.length);
    const header = readHeader(reader);
    if (header && [4, 8].includes(header.addressSize)) {
      const { addressSize } = header;
      const abbreviations = readAbbreviations(
        new ByteReader(abbreviationBytes, header.abbreviations),
        addressSize,
      );
      const bases = { strings: 0, addresses: 0, rangeLists: 0 };
      const unit: Unit = { ...header, start, first: reader.at, end, abbreviations, files: [], bases };
      // The first entry has the bases, and may need them for its own texts.
      const { numbers } = readAttributes(sections, unit, unit.first);
      bases.strings = numbers.get(AT.stringsBase) ?? 0;
      bases.addresses = numbers.get(AT.addressesBase) ?? 0;
      bases.rangeLists = numbers.get(AT.rangeListsBase) ?? 0;
      const folder = readAttributes(sections, unit, unit.first).texts.get(AT.compilersFolder) ?? "";
      const lineTable = numbers.get(AT.lineTable);
      if (lineTable !== undefined)
        unit.files = readFiles(new ByteReader(lineBytes, lineTable), folder, sections);
      units.push(unit);
    }
    reader.at = Math.max(reader.at, end);
  }
  return { ...sections, units };
}

/** The full path of each file that a WebAssembly module's line tables name. */
export const filesNamedBy = (module: Uint8Array): string[] =>
  readUnits(debugFileOf(module)).units.flatMap(({ files }) => files.filter(Boolean));
