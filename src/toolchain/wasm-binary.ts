import { ByteReader } from "../base/byte-reader.ts";
import { isDwarf, SECTION, sectionsOf, withoutSections } from "../base/wasm-sections.ts";

/** Drops line tables and function names, as `strip` does for a release. */
export const stripDebugInfo = (module: Uint8Array): Uint8Array =>
  withoutSections(module, (name) => name === "name" || isDwarf(name));

/** A program that defines its own memory can be held to less only by lowering the maximum that it declares. */
export function compileWithMemoryLimit(program: Uint8Array, gib: number): Promise<WebAssembly.Module> {
  const section = [...sectionsOf(program)].find(({ id }) => id === SECTION.memory);
  // The section ends with that maximum: a count of pages in three bytes, of which the last counts whole GiB.
  const maximum = program.subarray((section?.end ?? 0) - 3, section?.end);
  const declared = [...maximum];
  if (declared.join() !== "128,128,4") throw new Error("The compiler does not declare 4 GiB of memory.");
  maximum[2] = gib;
  try {
    // This takes its copy at once, so there is no need for one of ours.
    return WebAssembly.compile(program as BufferSource);
  } finally {
    maximum.set(declared);
  }
}

/** Stack traces count from the start of the file; DWARF counts from here. */
export function codeOffset(module: Uint8Array): number {
  return [...sectionsOf(module)].find(({ id }) => id === SECTION.code)?.payload ?? 0;
}

// From "Linking.md" of WebAssembly's tool conventions.
const SYMBOL_TABLE = 8;
const [FUNCTION, DATA, WHOLE_SECTION] = [0, 1, 3];
const [LOCAL, UNDEFINED, EXPLICIT_NAME] = [0x02, 0x10, 0x40];

/** The functions that an object file defines for others to call. */
export function definedFunctions(object: Uint8Array): string[] {
  const linking = [...sectionsOf(object)].find(({ name }) => name === "linking");
  if (!linking) return [];
  const reader = new ByteReader(object, linking.payload);
  reader.number(); // Format version.
  while (reader.at < linking.end) {
    const type = reader.number();
    const size = reader.count();
    if (type === SYMBOL_TABLE) return readDefinedFunctions(reader);
    reader.at += size;
  }
  return [];
}

function readDefinedFunctions(reader: ByteReader): string[] {
  const names: string[] = [];
  for (let left = reader.count(); left > 0; left--) {
    const kind = reader.number();
    const flags = reader.number();
    const defined = !(flags & UNDEFINED);
    if (kind === DATA) {
      reader.name();
      // Segment, offset and size.
      if (defined) for (let field = 0; field < 3; field++) reader.number();
      continue;
    }
    reader.number(); // Index.
    const name = kind !== WHOLE_SECTION && (defined || flags & EXPLICIT_NAME) ? reader.name() : "";
    if (kind === FUNCTION && defined && !(flags & LOCAL)) names.push(name);
  }
  return names;
}
