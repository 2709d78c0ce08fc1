/** Steps through WebAssembly's instructions, and says which of them use an address. Numbers are the standard's. */

import type { ByteReader } from "../base/byte-reader.ts";
import { VALUE } from "../base/wasm-functions.ts";

export type Instruction =
  /** `above` is the type of the operand that lies above the address on the stack, if one does. */
  | { use: "access"; offset: number; above: number | undefined }
  | { use: "call"; signature: number }
  | { use: "direct call"; callee: number }
  | { use: "copy" | "fill" | "none" | "unknown" };

/** Opcodes. An arithmetic one is for 32 bits, unless its name says 64. */
export const OP = {
  unreachable: 0x00,
  block: 0x02,
  loop: 0x03,
  if: 0x04,
  else: 0x05,
  try: 0x06,
  catch: 0x07,
  end: 0x0b,
  branchIf: 0x0d,
  call: 0x10,
  delegate: 0x18,
  catchAll: 0x19,
  select: 0x1b,
  get: 0x20,
  set: 0x21,
  tee: 0x22,
  load: 0x28,
  load64: 0x29,
  load8: 0x2d,
  load16: 0x2f,
  store: 0x36,
  const: 0x41,
  const64: 0x42,
  isZero: 0x45,
  notEqual: 0x47,
  below: 0x49,
  notBelow: 0x4f,
  isZero64: 0x50,
  add: 0x6a,
  subtract: 0x6b,
  multiply: 0x6c,
  divide: 0x6e,
  and: 0x71,
  or: 0x72,
  shiftLeft: 0x74,
  shiftRight: 0x76,
  shiftLeft64: 0x86,
};

const NONE: Instruction = { use: "none" };
const UNKNOWN: Instruction = { use: "unknown" };

const { i32, i64, f32, f64, v128 } = VALUE;
const STORED = [i32, i64, f32, f64, i32, i32, i64, i64, i64];

const within = (code: number, first: number, last: number): boolean => code >= first && code <= last;
const range = (first: number, last: number) =>
  Array.from({ length: last - first + 1 }, (_, at) => first + at);

/** How many LEB128s follow each of the plain opcodes, or -1. */
const OPERANDS = new Int8Array(256).fill(-1);
for (const code of [0, 1, 5, 0x0b, 0x0f, 0x19, 0x1a, 0x1b, ...range(0x45, 0xc4)]) OPERANDS[code] = 0;
for (const code of [
  2,
  3,
  4,
  ...range(6, 9),
  0x0c,
  0x0d,
  0x12,
  0x18,
  ...range(0x20, 0x26),
  ...range(0x3f, 0x42),
])
  OPERANDS[code] = 1;

function skipNumbers(reader: ByteReader, count: number): Instruction {
  for (let left = count; left > 0; left--) reader.number();
  return NONE;
}

function skipBytes(reader: ByteReader, count: number): Instruction {
  reader.at += count;
  return NONE;
}

function readAccess(reader: ByteReader, above?: number): Instruction {
  reader.number(); // Alignment.
  return { use: "access", offset: reader.number(), above };
}

function readBulk(reader: ByteReader): Instruction {
  const code = reader.number();
  if (code < 8) return NONE;
  if (code !== 10 && code !== 11) return UNKNOWN;
  skipNumbers(reader, code === 10 ? 2 : 1);
  return { use: code === 10 ? "copy" : "fill" };
}

function readVector(reader: ByteReader): Instruction {
  const code = reader.number();
  if (code <= 10 || within(code, 92, 93)) return readAccess(reader);
  if (code === 11) return readAccess(reader, v128);
  if (within(code, 12, 13)) return skipBytes(reader, 16);
  if (within(code, 21, 34)) return skipBytes(reader, 1);
  if (!within(code, 84, 91)) return code <= 0x113 ? NONE : UNKNOWN;
  const access = readAccess(reader, v128);
  reader.at++; // Lane.
  return access;
}

/** Knows what Clang makes for Pyodide. After an `unknown` one, the reader's position means nothing. */
export function readInstruction(reader: ByteReader): Instruction {
  const code = reader.bytes[reader.at++] ?? 0;
  const operands = OPERANDS[code] ?? -1;
  if (operands >= 0) return skipNumbers(reader, operands);
  if (within(code, 0x28, 0x35)) return readAccess(reader);
  if (within(code, 0x36, 0x3e)) return readAccess(reader, STORED[code - 0x36]);
  if (code === 0x10) return { use: "direct call", callee: reader.number() };
  if (code === 0x0e) return skipNumbers(reader, reader.count() + 1);
  if (code === 0x43 || code === 0x44) return skipBytes(reader, code === 0x43 ? 4 : 8);
  if (code === 0xfc) return readBulk(reader);
  if (code === 0xfd) return readVector(reader);
  if (code !== 0x11 && code !== 0x13) return UNKNOWN;
  const signature = reader.number();
  reader.number(); // Table.
  return { use: "call", signature };
}
