import { join } from "node:path";
import { type Files, PROJECT_ROOT } from "../base/files.ts";
import { encodeText } from "../base/text.ts";
import { moved, readTree } from "../node/files/trees.ts";
import { ROOT } from "../node/host/folders.ts";
import {
  baseCommand,
  NANOBIND_LIBRARY_COMMAND,
  NANOBIND_PROBE_COMMAND,
  objectArguments,
} from "../toolchain/flags.ts";
import { wrapsOf } from "../toolchain/probe.ts";
import { librarySources } from "../toolchain/release.ts";
import { SYSROOT, sysroot, UNPACKED_SYSROOT } from "../toolchain/sysroot.ts";
import { loadLlvm } from "../toolchain/wasm-compiler.ts";
import { memoized } from "./memo.ts";
import type { PyodideFacts } from "./pyodide-facts.ts";

const WARNINGS = ["-Wall", "-Wextra", "-Werror"];
// The sysroot as the WebAssembly Clang sees it, as it lies on disk, and emsdk's own.
const LIBRARY_HEADERS = [`${SYSROOT}/*`, `*/${UNPACKED_SYSROOT}*/*`, "*/sysroot/include/*"];

// A library's own build has its own copy of either.
const BINDING_HEADERS = ["*/include/nanobind/*", "*/include/pybind11/*"];
const sources = (globs: string[]) => globs.map((glob) => `src:${glob}\n`).join("");
// The other two checks would only cost time there, apart from the downcast in std::static_pointer_cast.
const UNCHECKED = [
  `[null]\n${sources(LIBRARY_HEADERS)}`,
  `[{object-size,vptr}]\n${sources([...LIBRARY_HEADERS, ...BINDING_HEADERS])}`,
  `[vptr]\n${sources(["*/__memory/shared_ptr.h=sanitize"])}`,
].join("");

// Those that take only a module. A lambda inside one has a name that begins with _ZZ.
const BINDING_FUNCTIONS = `[address]\n${["8nanobind", "8pybind11"].map((library) => `fun:_Z[!Z]*N${library}7module_E\n`).join("")}`;

/** pybind11's headers include each other by relative paths, so whichever is named first has to bring the probe. */
function pybind11Detours(headers: Files): Files {
  const detour = (name: string) =>
    `#pragma clang system_header\n#include <bindlab_probe/pybind11.h>\n#include_next <${name}>\n`;
  const names = [
    ...moved(headers, `${sysroot.pybind11}/`, "", (path) =>
      /^pybind11\/(?!conduit\/).*\.h$/.test(path),
    ).keys(),
  ];
  return new Map(names.map((name) => [`${sysroot.probeHeaders}/${name}`, encodeText(detour(name))]));
}

/** What a link needs: nanobind's library, our null handler, the probe and the list of Pyodide's symbols. */
export async function buildLibraries(
  clang: Uint8Array,
  headers: Files,
  nanobind: Files,
  facts: PyodideFacts,
): Promise<Files> {
  const run = (message: string, files: Files, command: string[], root = headers) =>
    memoized(message, [clang, root, files, command], async () => {
      const { output, log } = await (await loadLlvm(clang, root))(command, files);
      if (!output) throw new Error(`${message} failed:\n${log}`);
      return output;
    });
  const compile = (message: string, files: Files, source: string, flags: string[]) =>
    run(message, files, [
      ...baseCommand(source, "17"),
      ...flags,
      ...objectArguments(`${PROJECT_ROOT}/${source}`),
    ]);
  const library = await run(
    "Compiling nanobind's library",
    librarySources(nanobind),
    NANOBIND_LIBRARY_COMMAND,
  );
  const nullHandler = await compile(
    "Compiling the null handler",
    readTree(join(ROOT, "wasm/support")),
    "null_handler.c",
    ["-O2", ...WARNINGS],
  );
  const probeSources = readTree(join(ROOT, "wasm/probe"));
  const probeFlags = ["-O2", "-DNDEBUG", ...WARNINGS, `-idirafter${PROJECT_ROOT}/include`];
  const probe = await compile("Compiling the probe", probeSources, "probe.cpp", probeFlags);
  const probeInterpreter = await compile("Compiling the probe's C part", probeSources, "interpreter.c", [
    ...probeFlags,
    `-DBINDLAB_PROJECT_ROOT="${PROJECT_ROOT}"`,
  ]);
  // Another release's part of the probe is compiled from these when it is needed.
  const shipped = new Map([
    ...moved(probeSources, "include/", `${sysroot.probeHeaders}/`),
    ...moved(probeSources, "", `${sysroot.probeSources}/`, (path) => /^(nanobind\/|wrap\.h$)/.test(path)),
  ]);
  const nanobindProbe = await run(
    "Compiling the probe's nanobind part",
    librarySources(nanobind),
    [...NANOBIND_PROBE_COMMAND, ...WARNINGS],
    new Map([...headers, ...shipped]),
  );
  return new Map([
    ...shipped,
    ...pybind11Detours(headers),
    [sysroot.probe, probe],
    [sysroot.probeInterpreter, probeInterpreter],
    [sysroot.probeWraps, wrapsOf(probe)],
    [sysroot.nanobindProbe, nanobindProbe],
    [sysroot.nanobindProbeWraps, wrapsOf(nanobindProbe)],
    [sysroot.nanobindLibrary, library],
    [sysroot.nullHandler, nullHandler],
    [sysroot.unchecked, encodeText(UNCHECKED)],
    [sysroot.bindingFunctions, encodeText(BINDING_FUNCTIONS)],
    [sysroot.pythonConfig, encodeText(JSON.stringify(facts.config))],
    [sysroot.pyodideSymbols, encodeText(facts.symbols.join("\n"))],
  ]);
}
