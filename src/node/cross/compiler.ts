import { existsSync, mkdtempSync, renameSync, rmSync, statSync, writeFileSync } from "node:fs";
import { basename, dirname, join, resolve } from "node:path";
import { join as shellWords } from "shlex";
import { EMSCRIPTEN_VERSION } from "../../project/platform.ts";
import {
  KEEP_CRASH_LINES,
  LIBRARY_FLAGS,
  LTO_FLAGS,
  platformFlags,
  sideModuleCommand,
} from "../../toolchain/flags.ts";
import { inSysroot } from "../../toolchain/sysroot.ts";
import { type Invocation, parseInvocation, type Source, withResponseFiles } from "./arguments.ts";
import { deferStrip } from "./deferred-strip.ts";
import { forInspector, noteWraps, probeFor, takesProbe, withoutUnfit } from "./inspecting.ts";
import { noteInputs, notingHeaders } from "./journal.ts";
import { runLlvm } from "./llvm.ts";
import { sharedHeaderOptions } from "./nanobind-header.ts";
import { debugPathFlags } from "./path-names.ts";
import type { CrossSettings } from "./settings.ts";

// Build systems know the platform by the word "Emscripten" here.
const BANNER = `emcc (Emscripten gcc/clang-like replacement, by way of bindlab) ${EMSCRIPTEN_VERSION}`;
const ANSWERS = new Map([
  ["--version", BANNER],
  ["-print-multiarch", "wasm32-emscripten"],
  ["-dumpversion", EMSCRIPTEN_VERSION],
]);
const SHARED_LIBRARY = /\.so(\.\d+)*$/;
// Code that is clean with -Werror where `long` has 64 bits often is not here.
const SIZE_WARNINGS = [
  "sign-conversion",
  "sign-compare",
  "shorten-64-to-32",
  "format",
  "tautological-compare",
];
const MAIN = ["main", "__main_void", "__main_argc_argv"];

const isCppSource = ({ path, language }: Source): boolean =>
  language ? language.startsWith("c++") : /\.(cc|cp|cpp|cxx|c\+\+|C|ii|hpp|hh|hxx)$/.test(path);

function compileCommand(
  settings: CrossSettings,
  asCpp: boolean,
  { compilerArgs }: Invocation,
  given: Source[],
): string[] {
  const { sysroot, pathNames, inspectWraps } = settings;
  const { before, after, sources } = inspectWraps
    ? forInspector(settings, given, compilerArgs)
    : { before: [], after: [], sources: given };
  const isCpp = sources.some((source) => isCppSource(source) || (asCpp && !source.language));
  return [
    asCpp ? "clang++" : "clang",
    ...platformFlags(isCpp, sysroot),
    // As on Linux, and with emcc. Clang's own default for WebAssembly is hidden.
    "-fvisibility=default",
    `-idirafter${inSysroot("addOns", sysroot)}`,
    // The limited API's Python.h leaves it out. Elsewhere the C++ library includes it, and code relies on that.
    ...(isCpp && compilerArgs.some((arg) => arg.includes("Py_LIMITED_API")) ? ["-include", "stdio.h"] : []),
    ...SIZE_WARNINGS.map((warning) => `-Wno-error=${warning}`),
    ...LIBRARY_FLAGS,
    ...before,
    ...compilerArgs,
    ...after,
    ...debugPathFlags(process.cwd(), pathNames),
    ...sources.flatMap(({ path, language }) => (language ? ["-x", language, path] : [path])),
  ];
}

/** The files that a link takes, by path or by `-l`. */
function linkedFiles(args: string[]): string[] {
  const folders = args.filter((arg) => arg.startsWith("-L")).map((arg) => arg.slice(2));
  return args.flatMap((arg) => {
    if (!arg.startsWith("-l")) return arg.startsWith("-") ? [] : [arg];
    const names = [".so", ".a"].map((suffix) => `lib${arg.slice(2)}${suffix}`);
    return folders.flatMap((folder) => names.map((name) => join(folder, name))).find(existsSync) ?? [];
  });
}

function linkCommand(settings: CrossSettings, call: Invocation, inputs: string[], output: string): string[] {
  const args = inputs.map((arg) => {
    if (arg.startsWith("-L")) return `-L${resolve(arg.slice(2))}`;
    return !arg.startsWith("-") && existsSync(arg) ? resolve(arg) : arg;
  });
  const libraries = linkedFiles(args).filter((path) => SHARED_LIBRARY.test(path));
  const isLibrary = call.shared && /^lib.*\.so[.\d]*$/.test(basename(output));
  const level = call.compilerArgs.findLast((arg) => /^-O[0-3]$/.test(arg));
  return [
    ...sideModuleCommand(settings.sysroot),
    ...LTO_FLAGS,
    ...KEEP_CRASH_LINES,
    ...(level ? [`--lto${level}`] : []),
    // A program is a module too, so that a check for a function really links it, and Pyodide can run it.
    ...(call.shared ? [] : MAIN.map((name) => `--export-if-defined=${name}`)),
    // The loader has one table for all modules' variables, in which two of one name would be the same.
    ...(isLibrary || libraries.length > 0 ? [] : ["-Bsymbolic"]),
    // For the build's own steps that import the module. The wheel gets relative paths.
    ...[...new Set(libraries.map(dirname))].map((folder) => `--rpath=${folder}`),
    ...(settings.inspectWraps ? probeFor(settings, settings.inspectWraps) : []),
    ...args,
    `-L${settings.libraries}`,
    ...["-o", output],
  ];
}

/** `options` follow the sources. */
async function compile(
  settings: CrossSettings,
  asCpp: boolean,
  call: Invocation,
  options: string[],
): Promise<number> {
  const { sources, output } = call;
  const status = await notingHeaders(settings.journal, (listHeaders) =>
    runLlvm(settings, [
      ...compileCommand(settings, asCpp, call, sources),
      ...options,
      ...(sources.length > 0 ? listHeaders : []),
      ...(output ? ["-o", output] : []),
    ]),
  );
  noteInputs(
    settings.journal,
    sources.map(({ path }) => path),
  );
  if (status === 0 && settings.inspectWraps && output?.endsWith(".o") && sources.some(takesProbe))
    noteWraps(settings.inspectWraps, output);
  return status;
}

/** Makefiles and configure scripts start what they have linked, and know of no emulator. */
function makeStartable({ runner }: CrossSettings, program: string): void {
  renameSync(program, `${program}.wasm`);
  writeFileSync(program, `#!/bin/sh\nexec ${shellWords([runner, `${program}.wasm`])} "$@"\n`, {
    mode: 0o755,
  });
}

interface Driver {
  asCpp: boolean;
  startable: boolean;
}

async function link(
  settings: CrossSettings,
  { asCpp, startable }: Driver,
  call: Invocation,
): Promise<number> {
  const output = resolve(call.output ?? "a.out");
  const folder = call.sources.length > 0 ? mkdtempSync(`${output}.objects-`) : undefined;
  try {
    const inputs: string[] = [];
    for (const input of call.linkerArgs) {
      if (typeof input === "string") {
        inputs.push(input);
        continue;
      }
      const object = `${folder}/${inputs.length}.o`;
      const status = await compile(settings, asCpp, { ...call, sources: [input], output: object }, ["-c"]);
      if (status !== 0) return status;
      inputs.push(object);
    }
    noteInputs(settings.journal, linkedFiles(inputs));
    const status = await runLlvm(settings, linkCommand(settings, call, inputs, output));
    if (status === 0 && startable && !call.shared && statSync(output).isFile())
      makeStartable(settings, output);
    if (status === 0 && call.shared && call.stripping) deferStrip(output, call.stripping);
    return status;
  } finally {
    if (folder) rmSync(folder, { recursive: true, force: true });
  }
}

/** Acts as `emcc` or `em++` for a build system, whichever compiler is behind it. */
export async function actAsCompiler(
  settings: CrossSettings,
  driver: Driver,
  args: string[],
): Promise<number> {
  const answer = args.map((arg) => ANSWERS.get(arg)).find(Boolean);
  if (answer) {
    console.log(answer);
    return 0;
  }
  const call = parseInvocation(
    settings.inspectWraps ? withoutUnfit(withResponseFiles(args)) : args,
    inSysroot("python", settings.sysroot),
  );
  const question = call.linkerArgs.find((arg) => ["--version", "-v", "--help"].includes(arg as string));
  if (call.linkerArgs.includes("--version") || (question && call.linkerArgs.length === 1))
    return runLlvm(settings, ["wasm-ld", question as string]);
  if (call.links && call.linkerArgs.length > 0) return link(settings, driver, call);
  const run = (each: Invocation, options: string[] = []) => compile(settings, driver.asCpp, each, options);
  return run(call, await sharedHeaderOptions(settings, call, run));
}
