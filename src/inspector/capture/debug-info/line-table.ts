/** Reads a line table of DWARF 4 or 5: its files, and the program that gives its rows. Numbers are the standard's. */

import { ByteReader } from "../../../base/byte-reader.ts";
import { normalizePath } from "../../../base/files.ts";
import { ENCODING, encodingOf, FORM, isDiscarded, readNumber, skipValue } from "./dwarf-forms.ts";

const OP = { extended: 0, copy: 1, addAddress: 2, addLine: 3, setFile: 4, addConstant: 8, addFixed: 9 };
const EXTENDED = { endSequence: 1, setAddress: 2 };
const LAST_OPCODE = 255;
const CONTENT = { path: 1, folder: 2 };

type StringTables = { strings: Uint8Array; lineStrings: Uint8Array };

/** `file` counts among its unit's files. */
export interface Row {
  address: number;
  file: number;
  line: number;
}

/** Leaves the reader at the table's folders. */
function readHeader(reader: ByteReader) {
  const end = Math.min(reader.fixed(4) + reader.at, reader.bytes.length);
  const version = reader.fixed(2);
  if (version >= 5) reader.at += 2; // The sizes of an address and of a segment.
  const program = reader.fixed(4) + reader.at;
  reader.at += 3; // What matters only to other processors, and to debuggers.
  const lineBase = (reader.fixed(1) << 24) >> 24;
  const lineRange = reader.fixed(1) || 1;
  const firstSpecial = reader.fixed(1);
  const operandCounts = reader.bytes.subarray(reader.at - 1);
  reader.at += firstSpecial - 1;
  return { end, version, program, lineBase, lineRange, firstSpecial, operandCounts };
}

/** DWARF 5 says which fields the entries of a list have, and how each is encoded. */
function readEntries(reader: ByteReader, tables: StringTables): { path: string; folder: number }[] {
  const fields = Array.from({ length: reader.fixed(1) }, () => [reader.number(), reader.number()] as const);
  return Array.from({ length: reader.count() }, () => {
    const entry = { path: "", folder: 0 };
    for (const [content, form] of fields) {
      const encoding = encodingOf(form, 0);
      const table = form === FORM.lineString ? tables.lineStrings : tables.strings;
      if (content === CONTENT.path)
        entry.path = (encoding === ENCODING.text ? reader : new ByteReader(table, reader.fixed(4))).text();
      else if (content === CONTENT.folder) entry.folder = readNumber(reader, encoding);
      else skipValue(reader, encoding);
    }
    return entry;
  });
}

const under = (folder: string, path: string): string => (path.startsWith("/") ? path : `${folder}/${path}`);

/** The full paths in the header of a line table. */
export function readFiles(reader: ByteReader, compilersFolder: string, tables: StringTables): string[] {
  const folders: string[] = [];
  const fullPath = (path: string, folder: number) => `/${normalizePath(under(folders[folder] ?? "", path))}`;
  if (readHeader(reader).version >= 5) {
    folders.push(...readEntries(reader, tables).map(({ path }) => under(compilersFolder, path)));
    return readEntries(reader, tables).map(({ path, folder }) => fullPath(path, folder));
  }
  folders.push(compilersFolder);
  for (let folder = reader.text(); folder; folder = reader.text())
    folders.push(under(compilersFolder, folder));
  const files = [""];
  for (let name = reader.text(); name; name = reader.text()) {
    files.push(fullPath(name, reader.number()));
    reader.number(); // Time.
    reader.number(); // Size.
  }
  return files;
}

/** Calls `visit` with each row, and the address where it ends. */
export function forEachRow(
  reader: ByteReader,
  addressSize: number,
  visit: (row: Row, end: number) => void,
): void {
  const { end, program, lineBase, lineRange, firstSpecial, operandCounts } = readHeader(reader);
  let isLeftOut = false;
  const initial = (): Row => ({ address: 0, file: 1, line: 1 });
  let row = initial();
  let previous: Row | undefined;
  const addRow = () => {
    if (previous && !isLeftOut) visit(previous, row.address);
    previous = { ...row };
  };
  const stepOf = (opcode: number) => Math.floor((opcode - firstSpecial) / lineRange);

  for (reader.at = program; reader.at < end; ) {
    const opcode = reader.fixed(1);
    if (opcode >= firstSpecial) {
      row.address += stepOf(opcode);
      row.line += lineBase + ((opcode - firstSpecial) % lineRange);
      addRow();
    } else if (opcode === OP.extended) {
      const next = reader.count() + reader.at;
      const kind = reader.fixed(1);
      if (kind === EXTENDED.setAddress) {
        row.address = reader.fixed(addressSize);
        isLeftOut = isDiscarded(row.address, addressSize);
      }
      if (kind === EXTENDED.endSequence) {
        addRow();
        [row, previous] = [initial(), undefined];
      }
      reader.at = next;
    } else if (opcode === OP.copy) addRow();
    else if (opcode === OP.addAddress) row.address += reader.number();
    else if (opcode === OP.addLine) row.line += reader.signed();
    else if (opcode === OP.setFile) row.file = reader.number();
    else if (opcode === OP.addConstant) row.address += stepOf(LAST_OPCODE);
    else if (opcode === OP.addFixed) row.address += reader.fixed(2);
    else for (let left = operandCounts[opcode] ?? 0; left > 0; left--) reader.number();
  }
}
