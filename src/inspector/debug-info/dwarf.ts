/** Reads the entries of DWARF 4 that describe types and variables. Numbers are those of the standard. */

import { ByteReader } from "../../base/byte-reader.ts";
import { normalizePath } from "../../base/files.ts";
import { customSectionOf } from "../../base/wasm-sections.ts";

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

const AT = {
  location: 0x02,
  name: 0x03,
  byteSize: 0x0b,
  lineTable: 0x10,
  compilersFolder: 0x1b,
  abstractOrigin: 0x31,
  count: 0x37,
  memberOffset: 0x38,
  file: 0x3a,
  line: 0x3b,
  declaration: 0x3c,
  specification: 0x47,
  type: 0x49,
} as const;

const FORM = { string: 0x08, globalReference: 0x10, flagPresent: 0x19 } as const;
const FIXED_FORMS = new Map([
  ...[0x0b, 0x0c, 0x11].map((form) => [form, 1] as const),
  ...[0x05, 0x12].map((form) => [form, 2] as const),
  ...[0x01, 0x06, 0x0e, 0x10, 0x13, 0x17].map((form) => [form, 4] as const),
  ...[0x07, 0x14, 0x20].map((form) => [form, 8] as const),
]);
/** By the size of their length. 0 is a LEB128. */
const BLOCK_FORMS = new Map([
  [0x0a, 1],
  [0x03, 2],
  [0x04, 4],
  [0x09, 0],
  [0x18, 0],
]);

// A variable of a shared library: DW_OP_WASM_location of the memory base, DW_OP_addr, DW_OP_plus.
const RELOCATED = { length: 12, first: 0xed, addressAt: 7 };
const DISCARDED = 0xfffffff0;
const VERSION = 4;

export interface Entry {
  tag: number;
  parent: Entry | undefined;
  children: Entry[];
  name: string;
  type?: Entry;
  /** The declaration that this completes. */
  origin?: Entry;
  size?: number;
  count?: number;
  /** Absent for a virtual base, whose place is computed. */
  offset?: number;
  /** From the start of the module's data. */
  address?: number;
  isDeclaration?: boolean;
  file?: string;
  line?: number;
}

interface Abbreviation {
  tag: number;
  hasChildren: boolean;
  fields: [attribute: number, form: number][];
}

function readAbbreviations(reader: ByteReader): Map<number, Abbreviation> {
  const table = new Map<number, Abbreviation>();
  for (let code = reader.number(); code; code = reader.number()) {
    const abbreviation: Abbreviation = { tag: reader.number(), hasChildren: reader.fixed(1) > 0, fields: [] };
    for (let attribute = reader.number(); attribute; attribute = reader.number())
      abbreviation.fields.push([attribute, reader.number()]);
    reader.number();
    table.set(code, abbreviation);
  }
  return table;
}

const under = (folder: string, path: string): string => (path.startsWith("/") ? path : `${folder}/${path}`);

/** The full paths in the header of a line table. Entries count them from 1. */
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

/** All entries of a module, in order. */
export const readDwarf = (module: Uint8Array): Entry[] => readUnits(module, true).entries;

/** The full path of each file that a module's line tables name. */
export const filesNamedBy = (module: Uint8Array): string[] => readUnits(module, false).named;

function readUnits(module: Uint8Array, withChildren: boolean): { entries: Entry[]; named: string[] } {
  const section = (name: string) => customSectionOf(module, `.debug_${name}`);
  const named: string[] = [];
  const [abbreviationBytes, stringBytes, lineBytes] = [section("abbrev"), section("str"), section("line")];
  const reader = new ByteReader(section("info"));
  const entries = new Map<number, Entry>();
  const links: [Entry, "type" | "origin", number][] = [];
  const strings = new Map<number, string>();

  function stringAt(offset: number): string {
    const text = strings.get(offset) ?? new ByteReader(stringBytes, offset).text();
    strings.set(offset, text);
    return text;
  }

  function readBlock(entry: Entry, attribute: number, length: number): void {
    const { bytes, at } = reader;
    reader.at += length;
    if (attribute !== AT.location || length !== RELOCATED.length || bytes[at] !== RELOCATED.first) return;
    const address = new ByteReader(bytes, at + RELOCATED.addressAt).fixed(4);
    if (address < DISCARDED) entry.address = address;
  }

  while (reader.at < reader.bytes.length) {
    const unit = reader.at;
    const end = Math.min(reader.fixed(4) + reader.at, reader.bytes.length);
    if (reader.fixed(2) !== VERSION) {
      reader.at = Math.max(reader.at, end);
      continue;
    }
    const abbreviations = readAbbreviations(new ByteReader(abbreviationBytes, reader.fixed(4)));
    reader.at += 1; // Address size.
    let files: string[] = [];
    let parent: Entry | undefined;

    while (reader.at < end) {
      const position = reader.at;
      const abbreviation = abbreviations.get(reader.number());
      if (!abbreviation) {
        parent = parent?.parent;
        continue;
      }
      const entry: Entry = { tag: abbreviation.tag, parent, children: [], name: "" };
      entries.set(position, entry);
      parent?.children.push(entry);
      if (abbreviation.hasChildren) parent = entry;

      let lineTable: number | undefined;
      let compilersFolder = "";
      for (const [attribute, form] of abbreviation.fields) {
        const lengthSize = BLOCK_FORMS.get(form);
        if (lengthSize !== undefined) {
          readBlock(entry, attribute, lengthSize ? reader.fixed(lengthSize) : reader.number());
          continue;
        }
        if (form === FORM.string) {
          const text = reader.text();
          if (attribute === AT.name) entry.name = text;
          continue;
        }
        const size = FIXED_FORMS.get(form);
        const value = size ? reader.fixed(size) : form === FORM.flagPresent ? 1 : reader.number();
        const target = form === FORM.globalReference ? value : unit + value;
        if (attribute === AT.name) entry.name = stringAt(value);
        else if (attribute === AT.type) links.push([entry, "type", target]);
        else if (attribute === AT.specification || attribute === AT.abstractOrigin)
          links.push([entry, "origin", target]);
        else if (attribute === AT.byteSize) entry.size = value;
        else if (attribute === AT.count) entry.count = value;
        else if (attribute === AT.memberOffset) entry.offset = value;
        else if (attribute === AT.declaration) entry.isDeclaration = true;
        else if (attribute === AT.file) entry.file = files[value];
        else if (attribute === AT.line) entry.line = value;
        else if (attribute === AT.lineTable) lineTable = value;
        else if (attribute === AT.compilersFolder) compilersFolder = stringAt(value);
      }
      if (lineTable !== undefined) {
        files = readFiles(new ByteReader(lineBytes, lineTable), compilersFolder);
        named.push(...files.slice(1));
      }
      if (!withChildren) reader.at = Math.max(reader.at, end);
    }
  }
  for (const [entry, field, target] of links) entry[field] = entries.get(target);
  return { entries: [...entries.values()], named };
}
