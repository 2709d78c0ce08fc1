import { relativeToProject } from "../../../base/files.ts";
import { customSectionOf } from "../../../base/wasm-sections.ts";

/** A file with DWARF in it. */
export interface DebugFile {
  /** By its name after `.debug_`. A section that is missing is empty. */
  section(name: string): Uint8Array;
  /** How a report names a source, or nothing if the source is the system's or the toolchain's. */
  nameOfSource(path: string): string | undefined;
}

export const debugFileOf = (module: Uint8Array): DebugFile => ({
  section: (name) => customSectionOf(module, `.debug_${name}`),
  nameOfSource: relativeToProject,
});
