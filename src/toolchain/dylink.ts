import { concatBytes } from "@noble/hashes/utils.js";
import { ByteReader } from "../base/byte-reader.ts";
import { encodeText } from "../base/text.ts";
import { concatenate } from "../base/unpack.ts";
import { sectionsOf } from "./wasm-binary.ts";

// From "DynamicLinking.md" of WebAssembly's tool conventions.
const SECTION = "dylink.0";
const SUBSECTIONS = { needed: 2, runtimePaths: 5 };

/** The shared libraries that a module needs, and the folders where the loader looks for them. */
export type Dependencies = Record<keyof typeof SUBSECTIONS, string[]>;

function* subsectionsOf(module: Uint8Array): Generator<{ type: number; payload: Uint8Array }> {
  const [first] = sectionsOf(module);
  if (first?.name !== SECTION) return;
  const reader = new ByteReader(module, first.payload);
  while (reader.at < first.end) {
    const type = reader.number();
    const end = reader.count() + reader.at;
    yield { type, payload: module.subarray(reader.at, end) };
    reader.at = end;
  }
}

export function dependenciesOf(module: Uint8Array): Dependencies {
  const subsections = [...subsectionsOf(module)];
  const namesIn = (wanted: number) => {
    const reader = new ByteReader(
      subsections.find(({ type }) => type === wanted)?.payload ?? new Uint8Array(),
    );
    return Array.from({ length: reader.count() }, () => reader.name());
  };
  return { needed: namesIn(SUBSECTIONS.needed), runtimePaths: namesIn(SUBSECTIONS.runtimePaths) };
}

const leb128 = (value: number): number[] =>
  value < 128 ? [value] : [(value & 127) | 128, ...leb128(value >>> 7)];
const withLength = (bytes: Uint8Array): Uint8Array =>
  concatBytes(Uint8Array.from(leb128(bytes.length)), bytes);
const tagged = (type: number, payload: Uint8Array): Uint8Array =>
  concatBytes(Uint8Array.of(type), withLength(payload));
const nameList = (names: string[]): Uint8Array =>
  concatenate([Uint8Array.from(leb128(names.length)), ...names.map((name) => withLength(encodeText(name)))]);

export function withDependencies(module: Uint8Array, { needed, runtimePaths }: Dependencies): Uint8Array {
  const [first] = sectionsOf(module);
  if (first?.name !== SECTION) return module;
  const kept = [...subsectionsOf(module)].filter(({ type }) => !Object.values(SUBSECTIONS).includes(type));
  const payload = concatenate([
    withLength(encodeText(SECTION)),
    ...kept.map(({ type, payload }) => tagged(type, payload)),
    tagged(SUBSECTIONS.needed, nameList(needed)),
    tagged(SUBSECTIONS.runtimePaths, nameList(runtimePaths)),
  ]);
  return concatBytes(module.subarray(0, first.start), tagged(first.id, payload), module.subarray(first.end));
}
