import { PROJECT_ROOT } from "../base/files.ts";
import type { Project } from "../project/project.ts";
import { usesEigen } from "../project/uses-eigen.ts";
import { inSysroot, SYSROOT } from "./sysroot.ts";

/** The one file that a tool writes. */
export const OUTPUT_FOLDER = "/out";
const OBJECT = `${OUTPUT_FOLDER}/source.o`;

/** Pins `__DATE__` and `__TIME__` to 1 January 1980, so that the same input gives the same bytes. */
export const TOOL_ENVIRONMENT = { SOURCE_DATE_EPOCH: "315532800" };

/** Pyodide's ABI. */
export const EMCC_FLAGS = ["-fwasm-exceptions", "-sSUPPORT_LONGJMP=wasm", "-sSIDE_MODULE=2"];

const forLlvm = (options: string[]): string[] => options.flatMap((option) => ["-mllvm", option]);

// The options for LLVM that emcc derives from `EMCC_FLAGS`.
const CODE_GENERATION = forLlvm([
  "-wasm-enable-sjlj",
  "-wasm-use-legacy-eh",
  "-combiner-global-alias-analysis=false",
  "-disable-lsr",
]);
const TARGET = ["--target=wasm32-unknown-emscripten", "-fPIC", "-fwasm-exceptions", ...CODE_GENERATION];

/** With link-time optimisation the linker generates the code, and without these it drops every `catch`. */
export const LTO_FLAGS = [...CODE_GENERATION, ...forLlvm(["-exception-model=wasm", "-wasm-enable-eh"])];

const KEEP_NULL_ACCESSES = "-fno-delete-null-pointer-checks";

// Address 0 is readable in WebAssembly, so a null dereference needs a check to crash as it does natively.
// Library code is left unchecked, because it forms null references that are harmless (`&v[0]` of an
// empty vector); keeping null checks lets the user's own use of such a reference be caught.
const NULL_CHECKS = [
  "-fsanitize=null",
  "-fno-sanitize-recover=null",
  "-fno-sanitize-merge",
  `-fsanitize-ignorelist=${inSysroot("unchecked")}`,
  KEEP_NULL_ACCESSES,
];

// Merging would leave a function one call of the null handler, or of abort(), which has no line.
export const KEEP_CRASH_LINES = ["-mllvm", "-enable-tail-merge=false"];

export const LINE_TABLES = "-gline-tables-only";

/** What a library's own build is given, so that a crash in it has a line. None of them adds a check to its code. */
export const LIBRARY_FLAGS = [LINE_TABLES, KEEP_NULL_ACCESSES, ...KEEP_CRASH_LINES];

/**
 * `normal` is what a wheel gets. `quick` is for a run, and differs only if a source starts with pybind11 and the
 * project allows it. `inspect` adds the probe and what it needs. No other build carries any of that.
 */
export type Variant = "normal" | "quick" | "inspect";

// The optimiser would drop a call of these functions whose result it can foresee, along with any fault in the call.
const OPAQUE_CALLS = [
  ...["malloc", "calloc", "realloc", "free", "memcpy", "memmove", "memset"],
  ...["strcpy", "strncpy", "strcat", "strncat", "sprintf", "snprintf"],
];
const NEW_AND_DELETE = ["_Znwm", "_Znam", "_ZdlPv", "_ZdaPv", "_ZdlPvm", "_ZdaPvm"];

/** The checks that a build may have to go without. */
export const OPTIONAL_CHECKS = { downcasts: "vptr", signedOverflow: "signed-integer-overflow" };

export const inspectFlags = (root = SYSROOT): string[] => [
  // For the layout of each type, and the names of members and variables.
  "-gdwarf-4",
  "-fkeep-persistent-storage-variables",
  // Mangled names are a sixth of a large module, and nothing reads them.
  ...forLlvm(["-dwarf-linkage-names=Abstract"]),
  // The sanitizers' checks without their run-time library. The probe answers them.
  `-fsanitize=address,array-bounds,object-size,shift,integer-divide-by-zero,return,${Object.values(OPTIONAL_CHECKS)}`,
  `-fsanitize-ignorelist=${inSysroot("unchecked", root)}`,
  "-fno-sanitize-merge",
  "-fsanitize-undefined-strip-path-components=-1",
  "-fsanitize-address-outline-instrumentation",
  "-fsanitize-address-use-after-return=always",
  "-fno-sanitize-address-use-odr-indicator",
  ...forLlvm(["-asan-force-dynamic-shadow", "-asan-opt-same-temp=0"]),
  // A local whose every index is in bounds can still be read before it is written.
  ...forLlvm(["-asan-use-stack-safety=0"]),
  // Clang warns that object-size does nothing without optimisation.
  "-Wno-invalid-command-line-argument",
  // A small local lives in a register, where it would be 0 by luck. The probe fills the larger ones.
  "-ftrivial-auto-var-init=pattern",
  "-ftrivial-auto-var-init-max-size=8",
  "-Wuninitialized",
  "-Wno-error=uninitialized",
  // If every function could be inlined, a read of a local that has gone would become the local's last value.
  "-finline-hint-functions",
  ...OPAQUE_CALLS.map((name) => `-fno-builtin-${name}`),
  ...NEW_AND_DELETE.flatMap((name) => ["-Xclang", "-default-function-attr", "-Xclang", `no-builtin-${name}`]),
];

const variantFlags = (variant: Variant): string[] =>
  variant === "inspect"
    ? [...inspectFlags(), `-I${inSysroot("probeHeaders")}`]
    : ["-fsanitize-minimal-runtime", LINE_TABLES];

/** For a link: the part of the probe that knows no binding library. */
export const probeInputs = (root = SYSROOT): string[] => [
  inSysroot("probe", root),
  inSysroot("probeInterpreter", root),
  `@${inSysroot("probeWraps", root)}`,
];

const PROBE = [...probeInputs(), inSysroot("nanobindProbe"), `@${inSysroot("nanobindProbeWraps")}`];

const isC = (source: string): boolean => source.endsWith(".c");

/** What every compiler needs to agree with Pyodide, emcc too. */
export const abiFlags = (root = SYSROOT): string[] => [
  `-isystem${inSysroot("abi", root)}`,
  `-idirafter${inSysroot("ports", root)}`,
  // Pyodide's release of emcc still defines this macro.
  "-DEMSCRIPTEN",
];

/** The ABI's flags, the target, and the C and C++ libraries' headers. They come first in every compile. */
export function platformFlags(isCpp: boolean, root = SYSROOT): string[] {
  const system = inSysroot("system", root);
  return [
    ...abiFlags(root),
    ...TARGET,
    "-nostdlibinc",
    `-resource-dir=${inSysroot("clang", root)}`,
    // After any folder that a build adds with -isystem, and before Clang's own headers.
    ...(isCpp ? [`-stdlib++-isystem${system}/c++/v1`] : []),
    `-isystem${system}/compat`,
    `-idirafter${system}`,
  ];
}

/** The driver, the target and the SDK's headers: all that a compile needs besides its own options. */
export function baseCommand(source: string, std: string): string[] {
  return [
    isC(source) ? "clang" : "clang++",
    ...platformFlags(!isC(source)),
    ...(isC(source) ? ["-x", "c"] : ["-x", "c++", `-std=c++${std}`]),
    // Only `PyInit_*` is exported, and Python's C API casts between object types.
    "-fvisibility=hidden",
    "-fno-strict-aliasing",
    ...(["python", "nanobind", "pybind11"] as const).map((part) => `-isystem${inSysroot(part)}`),
  ];
}

/** For `<Eigen/Dense>` and `<eigen3/Eigen/Dense>`. */
export const EIGEN_FLAGS = [`-isystem${inSysroot("eigen")}`, `-isystem${inSysroot("eigenParent")}`];

export const objectArguments = (path: string): string[] => ["-c", path, "-o", OBJECT];

export const LIBRARY_MAIN = "nanobind-library.cpp";

// Without NB_COMPACT_ASSERTIONS, so that a failed check says what is wrong.
const NANOBIND_OPTIONS = [
  ...baseCommand(LIBRARY_MAIN, "17"),
  ...["-O2", "-DNDEBUG", "-DNB_BUILD", `-isystem${PROJECT_ROOT}/ext/robin_map/include`],
];

export const NANOBIND_LIBRARY_COMMAND = [
  ...NANOBIND_OPTIONS,
  ...objectArguments(`${PROJECT_ROOT}/${LIBRARY_MAIN}`),
];

export const NANOBIND_PROBE_COMMAND = [
  ...NANOBIND_OPTIONS,
  `-isystem${PROJECT_ROOT}/src`,
  `-idirafter${inSysroot("probeHeaders")}`,
  ...objectArguments(`${inSysroot("probeSources")}/nanobind/probe.cpp`),
];

export function compileCommand(project: Project, source: string, variant: Variant = "normal"): string[] {
  const { std, optimize, simd, defines } = project.settings;
  return [
    ...baseCommand(source, std),
    `-O${optimize}`,
    ...(simd ? ["-msimd128"] : []),
    ...NULL_CHECKS,
    ...variantFlags(variant),
    // A relative `__FILE__` keeps builds reproducible.
    `-fmacro-prefix-map=${PROJECT_ROOT}/=`,
    // For quoted includes only: a data file named `version` must not hide the standard header.
    `-iquote${PROJECT_ROOT}`,
    ...project.includeFolders.map((folder) => `-I${PROJECT_ROOT}/${folder}`),
    `-I${inSysroot("addOns")}`,
    ...(usesEigen(project.files) ? EIGEN_FLAGS : []),
    ...defines.map((define) => `-D${define}`),
    ...KEEP_CRASH_LINES,
    // The user's own line may be any frame of a template error.
    "-ftemplate-backtrace-limit=40",
    ...objectArguments(`${PROJECT_ROOT}/${source}`),
  ];
}

/** A compile command without its files. */
export const optionsOf = (command: string[]): string[] => command.slice(0, command.indexOf("-c"));

export const preprocessCommand = (project: Project, source: string, variant?: Variant): string[] => [
  ...optionsOf(compileCommand(project, source, variant)),
  ...["-w", "-E", `${PROJECT_ROOT}/${source}`, "-o", `${OUTPUT_FOLDER}/source.i`],
];

export const precompileCommand = (options: string[], header: string, hasObject = false): string[] => [
  ...options,
  ...(hasObject ? ["-fpch-codegen"] : []),
  // With timestamps, `#pragma once` would not know a header that has been unpacked again.
  ...["-Xclang", "-fno-pch-timestamp"],
  ...["-fpch-instantiate-templates", "-x", options[0] === "clang" ? "c-header" : "c++-header"],
  ...objectArguments(header),
];

/** Compiles the functions of a header that was precompiled with `hasObject`. */
export const layerObjectCommand = (options: string[], image: string): string[] => [
  ...options,
  ...["-Wno-unused-command-line-argument", "-x", "none"],
  ...objectArguments(image),
];

export const listHeadersCommand = (options: string[], path: string): string[] => [
  ...options,
  ...["-w", "-H", "-fsyntax-only", "-Xclang", "-Eonly"],
  ...objectArguments(path),
];

/** The caller has checked that the precompiled header fits, and Clang would open each of its headers to check again. */
export const usePrecompiled = (path: string): string[] => [
  "-include-pch",
  path,
  "-Xclang",
  "-fno-validate-pch",
];

/** Links a module that Pyodide can load. */
export function sideModuleCommand(root = SYSROOT): string[] {
  const optionalExports = [
    "__wasm_call_ctors",
    "__wasm_apply_data_relocs",
    ...["em_js", "em_asm", "em_lib_deps"].flatMap((section) => [`__start_${section}`, `__stop_${section}`]),
  ];
  return [
    "wasm-ld",
    "-shared",
    "--experimental-pic",
    "--import-memory",
    // The linker only warns of a function with two signatures, and then makes each call of it trap.
    "--fatal-warnings",
    // The loader resolves imports lazily, so a function that Pyodide lacks would abort at its first call.
    `--allow-undefined-file=${inSysroot("pyodideSymbols", root)}`,
    ...optionalExports.map((symbol) => `--export-if-defined=${symbol}`),
  ];
}

/** `label` becomes the module's name in stack traces. */
export function linkCommand(
  objects: string[],
  initFunction: string,
  label: string,
  variant: Variant = "normal",
): string[] {
  return [
    ...sideModuleCommand(),
    "--no-export-dynamic",
    `--export=${initFunction}`,
    ...objects,
    ...(variant === "inspect" ? PROBE : []),
    ...["--start-lib", inSysroot("nanobindLibrary"), inSysroot("nullHandler"), "--end-lib"],
    ...["-o", `${OUTPUT_FOLDER}/${label}`],
  ];
}

/** Makes a compile stop at LLVM's text form, which `assembleCommand` takes on to an object. */
export const AS_IR = ["-S", "-emit-llvm", "-Wno-unused-command-line-argument"];

export const assembleCommand = (project: Project, path: string): string[] => [
  ...["clang", ...platformFlags(false), "-x", "ir", ...KEEP_CRASH_LINES, `-O${project.settings.optimize}`],
  // The IR has been optimised and instrumented already.
  ...["-Xclang", "-disable-llvm-passes", "-Wno-unused-command-line-argument"],
  ...objectArguments(path),
];
