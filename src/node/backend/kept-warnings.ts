import { existsSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { keyOf } from "../../base/digest.ts";
import { encodeText } from "../../base/text.ts";
import { type Diagnostic, isInProject } from "../../toolchain/diagnostics.ts";
import { writeWhole } from "../files/write-whole.ts";
import type { Workplace } from "./work-folder.ts";

/** Adds those of earlier builds whose file is as it was. Some become findings, which must not go when nothing is compiled. */
export function withKeptWarnings({ work, sourceFolder }: Workplace, fresh: Diagnostic[]): Diagnostic[] {
  const store = join(work, "warnings.json");
  const keyFor = (warning: Diagnostic) => {
    const path = isInProject(warning) && join(sourceFolder, warning.file);
    return path && existsSync(path) ? keyOf(JSON.stringify(warning), readFileSync(path)) : undefined;
  };
  const earlier: [string, Diagnostic][] = existsSync(store) ? JSON.parse(readFileSync(store, "utf8")) : [];
  const kept = new Map(earlier.filter(([key, warning]) => keyFor(warning) === key));
  const unplaced: Diagnostic[] = [];
  for (const warning of fresh) {
    const key = keyFor(warning);
    if (key) kept.set(key, warning);
    else unplaced.push(warning);
  }
  writeWhole(store, encodeText(JSON.stringify([...kept])));
  return [...kept.values(), ...unplaced];
}
