/** The sizes of the modules that a library's build has left in a cache. */

import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { SECTION, sectionsOf } from "../../src/base/wasm-sections.ts";
import { readZip } from "../../src/base/zip.ts";
import { inlineChecks } from "../../src/inspector/capture/pyodide/inline-checks/inline-checks.ts";
import { GuardedCode } from "../../src/runtime/guard-code.ts";

/** Each inline check has the address of the marks in it, so this one is as long as a real one. */
const MARKS_ADDRESS = 2 ** 25;

export interface ModuleSizes {
  /** With their debug information. */
  files: number;
  linkedCode: number;
  /** With the checks that are added as a module is loaded. */
  loadedCode: number;
}

function codeBytes(module: Uint8Array): number {
  const code = [...sectionsOf(module)].find(({ id }) => id === SECTION.code);
  return code ? code.end - code.payload : 0;
}

const asLoaded = (module: Uint8Array): Uint8Array =>
  new GuardedCode(module, { checksAccesses: true, inserter: inlineChecks(module, MARKS_ADDRESS) }).bytes;

/** For a cache that has only one build. The sizes are in bytes. */
export function moduleSizesIn(cache: string): ModuleSizes {
  const builds = join(cache, "builds");
  const modules = readdirSync(builds, { recursive: true, encoding: "utf8" })
    .filter((path) => /^[^/]+\/wheel\/[^/]+\.whl$/.test(path))
    .flatMap((path) => [
      ...readZip(readFileSync(join(builds, path)), path, (name) => name.endsWith(".so")).values(),
    ]);
  if (modules.length === 0) throw new Error(`No module was built in ${builds}.`);
  const total = (sizeOf: (module: Uint8Array) => number) =>
    modules.reduce((sum, each) => sum + sizeOf(each), 0);
  return {
    files: total(({ length }) => length),
    linkedCode: total(codeBytes),
    loadedCode: total((module) => codeBytes(asLoaded(module))),
  };
}
