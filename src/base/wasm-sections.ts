/** Reads and writes the sections of a WebAssembly file. */

import { ByteReader } from "./byte-reader.ts";
import { encodeText } from "./text.ts";
import { concatenate } from "./unpack.ts";

export const HEADER_SIZE = 8;
export const SECTION = { custom: 0, type: 1, import: 2, function: 3, memory: 5, code: 10 } as const;

export interface Section {
  id: number;
  /** Empty unless the section is a custom one. */
  name: string;
  start: number;
  payload: number;
  end: number;
}

export function* sectionsOf(bytes: Uint8Array): Generator<Section> {
  const reader = new ByteReader(bytes, HEADER_SIZE);
  while (reader.at < bytes.length) {
    const start = reader.at;
    const id = reader.number();
    const end = reader.count() + reader.at;
    const inside = new ByteReader(bytes.subarray(0, end), reader.at);
    const name = id === SECTION.custom ? inside.name() : "";
    yield { id, name, start, payload: inside.at, end };
    reader.at = end;
  }
}

/** The payload of the last custom section of that name. It is empty if there is none. */
export function customSectionOf(module: Uint8Array, name: string): Uint8Array {
  const section = [...sectionsOf(module)].findLast((each) => each.name === name);
  return module.subarray(section?.payload ?? 0, section?.end ?? 0);
}

/** The parts of a custom section that is made of tagged parts. */
export function* subsectionsOf(section: Uint8Array): Generator<{ type: number; payload: Uint8Array }> {
  const reader = new ByteReader(section);
  while (reader.at < section.length) {
    const type = reader.number();
    const end = reader.count() + reader.at;
    yield { type, payload: section.subarray(reader.at, end) };
    reader.at = end;
  }
}

export const isDwarf = (name: string): boolean => name.startsWith(".debug_");

export function withoutSections(module: Uint8Array, isDropped: (name: string) => boolean): Uint8Array {
  const kept = [...sectionsOf(module)].filter(({ name }) => !isDropped(name));
  return concatenate([
    module.subarray(0, HEADER_SIZE),
    ...kept.map(({ start, end }) => module.subarray(start, end)),
  ]);
}

export const leb128 = (value: number): number[] =>
  value < 128 ? [value] : [(value & 127) | 128, ...leb128(value >>> 7)];

export const signedLeb128 = (value: number): number[] =>
  value >= -64 && value < 64 ? [value & 127] : [(value & 127) | 128, ...signedLeb128(value >> 7)];

const withLength = (bytes: Uint8Array): Uint8Array =>
  concatenate([Uint8Array.from(leb128(bytes.length)), bytes]);

export const encodeName = (name: string): Uint8Array => withLength(encodeText(name));

/** A section, or a part of a custom one. */
export const tagged = (type: number, payload: Uint8Array): Uint8Array =>
  concatenate([Uint8Array.of(type), withLength(payload)]);

export const customSection = (name: string, parts: Uint8Array[]): Uint8Array =>
  tagged(SECTION.custom, concatenate([encodeName(name), ...parts]));
