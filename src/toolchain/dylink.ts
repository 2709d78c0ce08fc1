import { ByteReader } from "../base/byte-reader.ts";
import { concatenate } from "../base/unpack.ts";
import {
  customSection,
  customSectionOf,
  encodeName,
  leb128,
  sectionsOf,
  subsectionsOf,
  tagged,
} from "../base/wasm-sections.ts";

// From "DynamicLinking.md" of WebAssembly's tool conventions.
const SECTION = "dylink.0";
const SUBSECTIONS = { needed: 2, runtimePaths: 5 };

/** The shared libraries that a module needs, and the folders where the loader looks for them. */
export type Dependencies = Record<keyof typeof SUBSECTIONS, string[]>;

export function dependenciesOf(module: Uint8Array): Dependencies {
  const subsections = [...subsectionsOf(customSectionOf(module, SECTION))];
  const namesIn = (wanted: number) => {
    const reader = new ByteReader(
      subsections.find(({ type }) => type === wanted)?.payload ?? new Uint8Array(),
    );
    return Array.from({ length: reader.count() }, () => reader.name());
  };
  return { needed: namesIn(SUBSECTIONS.needed), runtimePaths: namesIn(SUBSECTIONS.runtimePaths) };
}

const nameList = (names: string[]): Uint8Array =>
  concatenate([Uint8Array.from(leb128(names.length)), ...names.map(encodeName)]);

export function withDependencies(module: Uint8Array, { needed, runtimePaths }: Dependencies): Uint8Array {
  const [first] = sectionsOf(module);
  if (first?.name !== SECTION) return module;
  const kept = [...subsectionsOf(customSectionOf(module, SECTION))].filter(
    ({ type }) => !Object.values(SUBSECTIONS).includes(type),
  );
  const section = customSection(SECTION, [
    ...kept.map(({ type, payload }) => tagged(type, payload)),
    tagged(SUBSECTIONS.needed, nameList(needed)),
    tagged(SUBSECTIONS.runtimePaths, nameList(runtimePaths)),
  ]);
  return concatenate([module.subarray(0, first.start), section, module.subarray(first.end)]);
}
