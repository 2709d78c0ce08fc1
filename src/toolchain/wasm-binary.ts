import { ByteReader } from "../base/byte-reader.ts";
import type { Pieces } from "../base/host.ts";
import { streamOf } from "../base/packing.ts";
import { concatenate } from "../base/unpack.ts";
import { isDwarf, SECTION, sectionsOf, withoutSections } from "../base/wasm-sections.ts";

/** Drops line tables and function names, as `strip` does for a release. */
export const stripDebugInfo = (module: Uint8Array): Uint8Array =>
  withoutSections(module, (name) => name === "name" || isDwarf(name));

/** The compiler's memory section is within this many bytes of its start. */
const HEAD_BYTES = 262_144;

/** A program that defines its own memory can be held to less only by lowering the maximum that it declares. */
function limitMemory(head: Uint8Array, gib: number): Uint8Array {
  for (const { id, end } of sectionsOf(head)) {
    if (id !== SECTION.memory) continue;
    // The section ends with that maximum: a count of pages in three bytes, of which the last counts whole GiB.
    if (head.subarray(end - 3, end).join() !== "128,128,4") break;
    return head.with(end - 1, gib);
  }
  throw new Error("The compiler does not declare 4 GiB of memory.");
}

async function* withMemoryLimit(program: Pieces, gib: number): AsyncGenerator<Uint8Array> {
  let head: Uint8Array = new Uint8Array();
  for await (const piece of program) {
    const taken = HEAD_BYTES - head.length;
    if (taken > 0) head = concatenate([head, piece.subarray(0, taken)]);
    if (taken > 0 && head.length === HEAD_BYTES) yield limitMemory(head, gib);
    if (piece.length > taken) yield piece.subarray(taken);
  }
}

/** The engine checks each piece on other threads, while the next is being unpacked. */
export const compileWithMemoryLimit = (program: Pieces, gib: number): Promise<WebAssembly.Module> =>
  WebAssembly.compileStreaming(
    new Response(streamOf(withMemoryLimit(program, gib)), {
      headers: { "Content-Type": "application/wasm" },
    }),
  );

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
