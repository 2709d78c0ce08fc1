/**
 * A module keeps its line tables and function names until the wheel is finished, whatever its build asks for.
 * The request is noted in a section of its own, and carried out then.
 */

import { appendFileSync } from "node:fs";
import { decodeText, encodeText } from "../../base/text.ts";
import { customSection, customSectionOf, isDwarf, withoutSections } from "../../base/wasm-sections.ts";
import { stripDebugInfo } from "../../toolchain/wasm-binary.ts";

const NOTE = "bindlab.strip";

export type Stripping = "lines" | "all";

export function deferStrip(path: string, stripping: Stripping): void {
  appendFileSync(path, customSection(NOTE, [encodeText(stripping)]));
}

/** The module as its build asked for it. */
export function stripAsAsked(module: Uint8Array): Uint8Array {
  const asked = decodeText(customSectionOf(module, NOTE));
  if (!asked) return module;
  const withoutLines = withoutSections(module, (name) => name === NOTE || isDwarf(name));
  return asked === "all" ? stripDebugInfo(withoutLines) : withoutLines;
}
