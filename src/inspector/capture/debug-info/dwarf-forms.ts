/** How DWARF 4 and 5 encode the value of an attribute. Numbers are those of the standard. */

import type { ByteReader } from "../../../base/byte-reader.ts";

export const FORM = {
  address: 0x01,
  string: 0x08,
  globalReference: 0x10,
  flagPresent: 0x19,
  lineString: 0x1f,
  implicitConstant: 0x21,
  rangeListIndex: 0x23,
} as const;

export const STRING_INDICES = [0x1a, 0x25, 0x26, 0x27, 0x28];
export const ADDRESS_INDICES = [0x1b, 0x29, 0x2a, 0x2b, 0x2c];
/** These lead into a type unit or into another file, neither of which is read. */
export const OUTSIDE_FORMS = [0x1c, 0x1d, 0x20, 0x24, 0x1f20, 0x1f21];

/** The size of a value where that is fixed, and else one of these. */
export const ENCODING = { number: -1, text: -2, block: -3, block1: -4, block2: -5, block4: -6 } as const;

const FORMS_BY_ENCODING: [encoding: number, forms: number[]][] = [
  [0, [FORM.flagPresent, FORM.implicitConstant]],
  [1, [0x0b, 0x0c, 0x11, 0x25, 0x29]],
  [2, [0x05, 0x12, 0x26, 0x2a]],
  [3, [0x27, 0x2b]],
  [4, [0x06, 0x0e, 0x10, 0x13, 0x17, 0x1c, 0x1d, 0x1f, 0x28, 0x2c, 0x1f20, 0x1f21]],
  [8, [0x07, 0x14, 0x20, 0x24]],
  [16, [0x1e]],
  [ENCODING.text, [FORM.string]],
  [ENCODING.block, [0x09, 0x18]],
  [ENCODING.block1, [0x0a]],
  [ENCODING.block2, [0x03]],
  [ENCODING.block4, [0x04]],
];
const ENCODINGS = new Map(
  FORMS_BY_ENCODING.flatMap(([encoding, forms]) => forms.map((form) => [form, encoding] as const)),
);

export const encodingOf = (form: number, addressSize: number): number =>
  form === FORM.address ? addressSize : (ENCODINGS.get(form) ?? ENCODING.number);

/** For a value that is neither a text nor a block. */
export const readNumber = (reader: ByteReader, encoding: number): number =>
  encoding === ENCODING.number ? reader.number() : reader.fixed(encoding);

/** Passes over a value, and gives where its content began. */
export function skipValue(reader: ByteReader, encoding: number): number {
  const { at } = reader;
  if (encoding >= 0) reader.at += encoding;
  else if (encoding === ENCODING.number) reader.number();
  else if (encoding === ENCODING.text) while (reader.bytes[reader.at++]);
  else {
    const length =
      encoding === ENCODING.block ? reader.number() : reader.fixed(2 ** (ENCODING.block1 - encoding));
    reader.at += length;
    return reader.at - length;
  }
  return at;
}

/** A linker gives the code that it leaves out one of the highest addresses or, in an ELF file, one of the lowest. */
export const isDiscarded = (address: number, addressSize: number): boolean =>
  addressSize === 4 ? address >= 0xfffffff0 : address <= 1 || address > Number.MAX_SAFE_INTEGER;
