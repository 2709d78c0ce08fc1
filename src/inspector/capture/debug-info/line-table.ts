/** Runs the program that a DWARF 4 line table is written as. Numbers are those of the standard. */

import type { ByteReader } from "../../../base/byte-reader.ts";
import { DISCARDED } from "./dwarf-units.ts";

const OP = { extended: 0, copy: 1, addAddress: 2, addLine: 3, setFile: 4, addConstant: 8, addFixed: 9 };
const EXTENDED = { endSequence: 1, setAddress: 2 };
const LAST_OPCODE = 255;

/** `file` counts among its unit's files. */
export interface Row {
  address: number;
  file: number;
  line: number;
}

/** Calls `visit` with each row, and the address where it ends. */
export function forEachRow(reader: ByteReader, visit: (row: Row, end: number) => void): void {
  const end = Math.min(reader.fixed(4) + reader.at, reader.bytes.length);
  reader.at += 2; // Version.
  const program = reader.fixed(4) + reader.at;
  reader.at += 3; // What matters only to other processors, and to debuggers.
  const lineBase = (reader.fixed(1) << 24) >> 24;
  const lineRange = reader.fixed(1) || 1;
  const firstSpecial = reader.fixed(1);
  const operandCounts = reader.bytes.subarray(reader.at - 1);

  const initial = (): Row => ({ address: 0, file: 1, line: 1 });
  let row = initial();
  let previous: Row | undefined;
  const addRow = () => {
    if (previous && previous.address < DISCARDED) visit(previous, row.address);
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
      if (kind === EXTENDED.setAddress) row.address = reader.fixed(4);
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
