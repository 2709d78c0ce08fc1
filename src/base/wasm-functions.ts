/** What a linked WebAssembly module says of its functions. */

import { ByteReader } from "./byte-reader.ts";
import { concatenate } from "./unpack.ts";
import {
  customSection,
  customSectionOf,
  encodeName,
  SECTION,
  sectionsOf,
  subsectionsOf,
  tagged,
} from "./wasm-sections.ts";

export const VALUE = { i32: 0x7f, i64: 0x7e, f32: 0x7d, f64: 0x7c, v128: 0x7b } as const;

const NAMES = { module: 0, functions: 1 };
const IMPORT = { function: 0, table: 1, memory: 2 };
const HAS_MAXIMUM = 1;

export interface Signature {
  parameters: number[];
  results: number[];
}

export interface FunctionBody {
  /** Among all of the module's functions, of which the imported ones come first. */
  index: number;
  signature: Signature;
  /** How many it has besides its parameters. */
  locals: number;
  /** From the start of the file: where its locals are declared, and where its instructions begin. */
  start: number;
  code: number;
  end: number;
}

function listIn<T>(module: Uint8Array, id: number, read: (reader: ByteReader, index: number) => T): T[] {
  const section = [...sectionsOf(module)].find((each) => each.id === id);
  if (!section) return [];
  const reader = new ByteReader(module, section.payload);
  return Array.from({ length: reader.count() }, (_, index) => read(reader, index));
}

/** By the index that an indirect call names. */
export function signaturesOf(module: Uint8Array): Signature[] {
  return listIn(module, SECTION.type, (reader) => {
    const values = () => Array.from({ length: reader.count() }, () => reader.fixed(1));
    reader.at++; // That it is a function's type.
    return { parameters: values(), results: values() };
  });
}

function readImport(reader: ByteReader): { name: string; kind: number } {
  reader.name(); // Its module.
  const name = reader.name();
  const kind = reader.number();
  if (kind === IMPORT.table) reader.number();
  const first = reader.number();
  if (kind !== IMPORT.function) reader.number();
  if ((kind === IMPORT.table || kind === IMPORT.memory) && first & HAS_MAXIMUM) reader.number();
  return { name, kind };
}

/** Their names, by index. */
export const importedFunctionsOf = (module: Uint8Array): string[] =>
  listIn(module, SECTION.import, readImport).flatMap(({ name, kind }) =>
    kind === IMPORT.function ? name : [],
  );

export function functionsOf(module: Uint8Array): FunctionBody[] {
  const imported = importedFunctionsOf(module);
  const all = signaturesOf(module);
  const signatures = listIn(module, SECTION.function, (reader) => all[reader.number()]);
  return listIn(module, SECTION.code, (reader, position) => {
    const end = reader.count() + reader.at;
    const start = reader.at;
    let locals = 0;
    for (let groups = reader.count(); groups > 0; groups--) {
      locals += reader.number();
      reader.at++; // Their type.
    }
    const code = reader.at;
    reader.at = end;
    const signature = signatures[position] ?? { parameters: [], results: [] };
    return { index: imported.length + position, signature, locals, start, code, end };
  });
}

function namesOf(module: Uint8Array, type: number): ByteReader {
  const found = [...subsectionsOf(customSectionOf(module, "name"))].find((each) => each.type === type);
  return new ByteReader(found?.payload ?? new Uint8Array());
}

/** What stack traces call the module. It is empty for a stripped one. */
export const labelOf = (module: Uint8Array): string => namesOf(module, NAMES.module).name();

/** A stripped module stays as it is. The section keeps its place, since LLVM's tools refuse another order. */
export function withLabel(module: Uint8Array, label: string): Uint8Array {
  const section = [...sectionsOf(module)].find(({ name }) => name === "name");
  if (!section) return module;
  const others = [...subsectionsOf(module.subarray(section.payload, section.end))].filter(
    ({ type }) => type !== NAMES.module,
  );
  const parts = [{ type: NAMES.module, payload: encodeName(label) }, ...others];
  return concatenate([
    module.subarray(0, section.start),
    customSection(
      "name",
      parts.map(({ type, payload }) => tagged(type, payload)),
    ),
    module.subarray(section.end),
  ]);
}

export function functionNamesOf(module: Uint8Array): Map<number, string> {
  const reader = namesOf(module, NAMES.functions);
  return new Map(Array.from({ length: reader.count() }, () => [reader.number(), reader.name()]));
}
