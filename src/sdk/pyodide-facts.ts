import { readFileSync } from "node:fs";
import { join } from "node:path";
import { baseName, type Files } from "../base/files.ts";
import { decodeText, encodeText } from "../base/text.ts";
import { readZip, writeZip } from "../base/zip.ts";
import { inPackage, ROOT } from "../node/host/folders.ts";
import { EMSCRIPTEN_VERSION, EXTENSION_SUFFIX, PLATFORM_TAG } from "../project/platform.ts";
import { writeFiles } from "../runtime/install.ts";
import { startPyodide } from "../runtime/pyodide.ts";
import { openPyodideFolder } from "../workers/node/open-pyodide.ts";
import { memoized } from "./memo.ts";

export interface PyodideFacts {
  version: string;
  config: Record<string, unknown>;
  /** The path of its zip, and of each file that a boot imports. */
  standardLibrary: string;
  importedAtBoot: string[];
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
  const { abi_version: abi, platform } = JSON.parse(
    readFileSync(join(FOLDER, "pyodide-lock.json"), "utf8"),
  ).info;
  if (
    facts.config.EXT_SUFFIX !== EXTENSION_SUFFIX ||
    !PLATFORM_TAG.includes(`_${abi}_`) ||
    platform !== `emscripten_${EMSCRIPTEN_VERSION.replaceAll(".", "_")}`
  ) {
    throw new Error(
      `Pyodide has ABI ${abi}, platform ${platform} and suffix ${facts.config.EXT_SUFFIX}: update src/project/platform.ts.`,
    );
  }
  return facts;
}

/** Puts bytecode beside the wanted sources, since compiling is most of an import's time. */
export function withBytecode(
  installedAs: string,
  files: Files,
  wanted = (_path: string) => true,
): Promise<Uint8Array> {
  const sources = [...files.keys()].filter((path) => path.endsWith(".py") && wanted(path));
  return memoized(`Preparing ${baseName(installedAs)}`, [...INPUTS, files, sources], async () => {
    const { pyodide, probe } = await boot();
    writeFiles(pyodide, "/staged", files);
    const bytecode = sources.map((path) => {
      probe.to_bytecode(`/staged/${path}`, `/staged/${path}c`, `${installedAs}/${path}`);
      return [`${path}c`, pyodide.FS.readFile(`/staged/${path}c`)] as const;
    });
    // Not compressed, because a site compresses each part whole.
    return writeZip([...files, ...bytecode], { compress: false });
  });
}

/** Pyodide's own, in which what a boot imports is compiled already. That is most of a boot's time. */
export function standardLibrary(facts: PyodideFacts): Promise<Uint8Array> {
  const files = readZip(readFileSync(join(FOLDER, "python_stdlib.zip")), "Pyodide's standard library");
  const isImported = (path: string) => facts.importedAtBoot.includes(`${facts.standardLibrary}/${path}`);
  return withBytecode(facts.standardLibrary, files, isImported);
}
