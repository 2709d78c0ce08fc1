/** Reads the units of DWARF 4, and the attributes of one entry. Numbers are those of the standard. */

import { ByteReader } from "../../../base/byte-reader.ts";
import { normalizePath } from "../../../base/files.ts";
import { customSectionOf } from "../../../base/wasm-sections.ts";

export const AT = {
  location: 0x02,
  name: 0x03,
  byteSize: 0x0b,
  lineTable: 0x10,
  start: 0x11,
  length: 0x12,
  compilersFolder: 0x1b,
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
} as const;

const TEXTS: number[] = [AT.name, AT.compilersFolder];
const REFERENCES: number[] = [AT.type, AT.specification, AT.abstractOrigin];

const FORM = { string: 0x08, globalReference: 0x10, flagPresent: 0x19 } as const;

/** The size of a value where that is fixed, and else one of these. */
const ENCODING = { number: -1, text: -2, block: -3, block1: -4, block2: -5, block4: -6 } as const;
const ENCODINGS = new Map<number, number>([
  [FORM.flagPresent, 0],
  ...[0x0b, 0x0c, 0x11].map((form) => [form, 1] as const),
  ...[0x05, 0x12].map((form) => [form, 2] as const),
  ...[0x01, 0x06, 0x0e, 0x10, 0x13, 0x17].map((form) => [form, 4] as const),
  ...[0x07, 0x14, 0x20].map((form) => [form, 8] as const),
  [FORM.string, ENCODING.text],
  [0x09, ENCODING.block],
  [0x18, ENCODING.block],
  [0x0a, ENCODING.block1],
  [0x03, ENCODING.block2],
  [0x04, ENCODING.block4],
]);

// A variable of a shared library: DW_OP_WASM_location of the memory base, DW_OP_addr, DW_OP_plus.
const RELOCATED = { length: 12, first: 0xed, addressAt: 7 };
/** The linker gives what it leaves out an address from here up. */
export const DISCARDED = 0xfffffff0;
const VERSION = 4;

export interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  fields: { attribute: number; form: number; encoding: number }[];
}

export interface Unit {
  /** Positions in `.debug_info`: of its header, of its first entry, and after its last. */
  start: number;
  first: number;
  end: number;
  abbreviations: Map<number, Abbreviation>;
  /** Full paths. Entries count them from 1. */
  files: string[];
}

export interface Sections {
  info: Uint8Array;
  strings: Uint8Array;
}

/** By attribute. A reference is a position in `.debug_info`, and a location is from the start of the module's data. */
export interface Attributes {
  numbers: Map<number, number>;
  texts: Map<number, string>;
}

function readAbbreviations(reader: ByteReader): Map<number, Abbreviation> {
  const table = new Map<number, Abbreviation>();
  for (let code = reader.number(); code; code = reader.number()) {
    const abbreviation: Abbreviation = { tag: reader.number(), hasChildren: reader.fixed(1) > 0, fields: [] };
    for (let attribute = reader.number(); attribute; attribute = reader.number()) {
      const form = reader.number();
      abbreviation.fields.push({ attribute, form, encoding: ENCODINGS.get(form) ?? ENCODING.number });
    }
    reader.number();
    table.set(code, abbreviation);
  }
  return table;
}

const under = (folder: string, path: string): string => (path.startsWith("/") ? path : `${folder}/${path}`);

/** The full paths in the header of a line table. */
function readFiles(reader: ByteReader, compilersFolder: string): string[] {
  reader.at += 15; // Lengths, version and the line program's parameters.
  const opcodes = reader.fixed(1);
  reader.at += opcodes - 1;
  const folders = [compilersFolder];
  for (let folder = reader.text(); folder; folder = reader.text())
    folders.push(under(compilersFolder, folder));
  const files = [""];
  for (let name = reader.text(); name; name = reader.text()) {
    files.push(`/${normalizePath(under(folders[reader.number()] ?? "", name))}`);
    reader.number(); // Time.
    reader.number(); // Size.
  }
  return files;
}

/** Passes over a value, and gives where its content began. */
export function skipValue(reader: ByteReader, encoding: number): number {
  const { at } = reader;
  if (encoding >= 0) reader.at += encoding;
  else if (encoding === ENCODING.number) reader.number();
  else if (encoding === ENCODING.text) reader.text();
  else {
    const length =
      encoding === ENCODING.block ? reader.number() : reader.fixed(2 ** (ENCODING.block1 - encoding));
    reader.at += length;
    return reader.at - length;
  }
  return at;
}

/** For the content of a location, which has just been passed over. Nothing unless it is a static's. */
export function staticAddress({ bytes, at: end }: ByteReader, start: number): number | undefined {
  if (end - start !== RELOCATED.length || bytes[start] !== RELOCATED.first) return undefined;
  const address = new ByteReader(bytes, start + RELOCATED.addressAt).fixed(4);
  return address < DISCARDED ? address : undefined;
}

export function readAttributes({ info, strings }: Sections, unit: Unit, position: number): Attributes {
  const reader = new ByteReader(info, position);
  const attributes: Attributes = { numbers: new Map(), texts: new Map() };
  for (const { attribute, form, encoding } of unit.abbreviations.get(reader.number())?.fields ?? []) {
    if (encoding === ENCODING.text) {
      attributes.texts.set(attribute, reader.text());
    } else if (encoding < ENCODING.text) {
      const address = staticAddress(reader, skipValue(reader, encoding));
      if (address !== undefined && attribute === AT.location) attributes.numbers.set(attribute, address);
    } else {
      const value = encoding === ENCODING.number ? reader.number() : reader.fixed(encoding);
      if (TEXTS.includes(attribute)) attributes.texts.set(attribute, new ByteReader(strings, value).text());
      const isLocal = REFERENCES.includes(attribute) && form !== FORM.globalReference;
      if (attribute !== AT.location) attributes.numbers.set(attribute, isLocal ? unit.start + value : value);
    }
  }
  return attributes;
}

export function readUnits(module: Uint8Array): Sections & { units: Unit[] } {
  const section = (name: string) => customSectionOf(module, `.debug_${name}`);
  const sections = { info: section("info"), strings: section("str") };
  const [abbreviationBytes, lineBytes] = [section("abbrev"), section("line")];
  const units: Unit[] = [];
  for (const reader = new ByteReader(sections.info); reader.at < reader.bytes.length; ) {
    const start = reader.at;
    const end = Math.min(reader.fixed(4) + reader.at, reader.bytes.length);
    if (reader.fixed(2) === VERSION) {
      const abbreviations = readAbbreviations(new ByteReader(abbreviationBytes, reader.fixed(4)));
      // The size of an address comes between.
      const unit: Unit = { start, first: reader.at + 1, end, abbreviations, files: [] };
      const { numbers, texts } = readAttributes(sections, unit, unit.first);
      const lineTable = numbers.get(AT.lineTable);
      if (lineTable !== undefined)
        unit.files = readFiles(new ByteReader(lineBytes, lineTable), texts.get(AT.compilersFolder) ?? "");
      units.push(unit);
    }
    reader.at = Math.max(reader.at, end);
  }
  return { ...sections, units };
}

/** The full path of each file that a module's line tables name. */
export const filesNamedBy = (module: Uint8Array): string[] =>
  readUnits(module).units.flatMap(({ files }) => files.slice(1));
