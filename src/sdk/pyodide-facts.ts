import { readFileSync } from "node:fs";
import { join } from "node:path";
import type { Files } from "../project/files.ts";
import { EXTENSION_SUFFIX, PLATFORM_TAG } from "../project/platform.ts";
import { decodeText, encodeText } from "../project/text.ts";
import { writeZip } from "../project/zip.ts";
import { writeFiles } from "../runtime/install.ts";
import { type Archive, archivePath } from "../runtime/paths.ts";
import { startPyodide } from "../runtime/pyodide.ts";
import { openPyodideFolder } from "../workers/node/open-pyodide.ts";
import { inPackage, ROOT } from "./folders.ts";
import { memoized } from "./memo.ts";

export interface PyodideFacts {
  version: string;
  config: Record<string, unknown>;
  /** All that an extension may leave undefined. */
  symbols: string[];
}

const FOLDER = inPackage("pyodide");
const PROBE = readFileSync(join(ROOT, "python/sdk_probe.py"));
const INPUTS = [PROBE, readFileSync(join(FOLDER, "package.json"))];

async function boot() {
  let imported: string[] = [];
  const pyodide = await startPyodide(await openPyodideFolder(FOLDER), {
    onImports: (imports) => {
      imported = Object.keys(imports);
    },
    environment: { PYTHONHASHSEED: "0" },
  });
  writeFiles(pyodide, pyodide._api.sitePackages, new Map([["sdk_probe.py", PROBE]]));
  return { pyodide, imported, probe: pyodide.pyimport("sdk_probe") };
}

export async function readPyodideFacts(): Promise<PyodideFacts> {
  const json = await memoized("Reading Pyodide's configuration", INPUTS, async () => {
    const { imported, probe } = await boot();
    const module = await WebAssembly.compile(readFileSync(join(FOLDER, "pyodide.asm.wasm")));
    const symbols = [...imported, ...WebAssembly.Module.exports(module).map(({ name }) => name)];
    return encodeText(
      JSON.stringify({ ...JSON.parse(probe.describe()), symbols: [...new Set(symbols)].sort() }),
    );
  });
  const facts: PyodideFacts = JSON.parse(decodeText(json));
  const { abi_version: abi } = JSON.parse(readFileSync(join(FOLDER, "pyodide-lock.json"), "utf8")).info;
  if (facts.config.EXT_SUFFIX !== EXTENSION_SUFFIX || !PLATFORM_TAG.includes(`_${abi}_`)) {
    throw new Error(
      `Pyodide has ABI ${abi} and suffix ${facts.config.EXT_SUFFIX}: update src/project/platform.ts.`,
    );
  }
  return facts;
}

/** An importable archive with bytecode beside each source, since compiling is most of an import's time. */
export function pythonArchive(
  archive: Archive,
  files: Files,
  precompile = (_path: string) => true,
): Promise<Uint8Array> {
  return memoized(`Preparing ${archive}`, [...INPUTS, files, String(precompile)], async () => {
    const { pyodide, probe } = await boot();
    writeFiles(pyodide, "/staged", files);
    const bytecode = [...files.keys()]
      .filter((path) => path.endsWith(".py") && precompile(path))
      .map((path) => {
        probe.to_bytecode(`/staged/${path}`, `/staged/${path}c`, `${archivePath(archive)}/${path}`);
        return [`${path}c`, pyodide.FS.readFile(`/staged/${path}c`)] as const;
      });
    return writeZip([...files, ...bytecode], { compress: false });
  });
}
