/** Builds that stop on something that other platforms have and Pyodide lacks. */

import { baseName } from "../base/files.ts";
import { SETTINGS_FILE } from "../project/settings.ts";
import { type Diagnostic, userPlaceOf } from "../toolchain/diagnostics.ts";
import type { Clues } from "./clues.ts";
import type { Hint } from "./hint.ts";
import * as lacked from "./platform-names.ts";

/** How a kind of project is given compiler options. Each function gives a clause. */
interface Setting {
  define(macros: string[]): string;
  enableSimd(set: string): string;
}

/** x86's instruction sets, each of which includes the earlier ones. */
const X86_SETS = ["sse", "sse2", "sse3", "ssse3", "sse4.1", "sse4.2", "avx", "avx2"];

/** The earliest instruction set that has all of `uses`, since a later set may turn on more of a library's code. */
function x86SetFor(uses: string[]): string {
  const named = uses.map((use) => {
    const set = use.toLowerCase().replace(/^-m/, "");
    return X86_SETS.includes(set) ? set : /^_+mm?256/.test(use) ? "avx2" : "sse4.2";
  });
  return X86_SETS.findLast((set) => named.includes(set)) ?? "sse4.2";
}

const macrosUpTo = (last: string): string[] =>
  X86_SETS.slice(0, X86_SETS.indexOf(last) + 1).map((set) => `__${set.toUpperCase().replace(".", "_")}__`);

const defines = (macros: string[]): string =>
  `\`defines = [${macros.map((macro) => `"${macro}"`).join(", ")}]\``;

// setuptools takes these variables in place of Python's own options, which are what optimise the code.
const withFlags = (flags: string[]): string =>
  `add \`-O2 ${flags.join(" ")}\` to the environment's \`CFLAGS\` and \`CXXFLAGS\`, but not for \`--native\``;

const SETTINGS = {
  rules: {
    define: (macros) => `add ${defines(macros)} to ${SETTINGS_FILE}`,
    enableSimd: (set) => `add \`simd = true\` and ${defines(macrosUpTo(set))} to ${SETTINGS_FILE}`,
  },
  backend: {
    define: (macros) => withFlags(macros.map((macro) => `-D${macro}`)),
    enableSimd: (set) => withFlags(["-msimd128", `-m${set}`]),
  },
} satisfies Record<string, Setting>;

const GUARD = "Put that code under `#ifndef __EMSCRIPTEN__`, with portable code or an error in its place.";

const UNDECLARED =
  /^(?:use of undeclared identifier|call to undeclared (?:library )?function|unknown type name|use of unknown builtin|implicit declaration of function) '(\w+)'|^no (?:member|type) named '(\w+)' in the global namespace|(?:^|: )undefined symbol: (\w+)$/;

/** Clang's ways to refuse an option, each with the part of the option that it leaves out. */
const REFUSED_OPTIONS: [RegExp, string][] = [
  [/^unsupported option '(-.+?)' for target/, ""],
  [/^unknown target CPU '(.+?)'/, "-mcpu="],
  [/^unknown FP unit '(.+?)'/, "-mfpmath="],
  [/^option '([\w-]+).*' cannot be specified on this target/, "-f"],
];

/** What an error is about. Each part is empty unless the error is of that kind. */
interface Subject {
  message: string;
  name: string;
  header: string;
  option: string;
}

interface Gap {
  /** Gives the words for what is missing, if the error is due to this gap. */
  find(subject: Subject): string | false | undefined;
  explain(missing: string, setting: Setting, all: string[]): string;
}

const whole = (pattern: RegExp, text: string): string | undefined => (pattern.test(text) ? text : undefined);

/** The first that fits an error explains it. */
const GAPS: Gap[] = [
  {
    find: ({ name }) => lacked.FLOATING_POINT_FLAGS.includes(name) && name,
    explain: (missing, { define }) =>
      `WebAssembly has no floating-point exception flags, so \`<fenv.h>\` does not define ${missing} here. ` +
      "Put the code that uses a flag under an `#ifdef` of that flag. To build it unchanged, " +
      `${define(lacked.FLOATING_POINT_FLAGS.map((flag) => `${flag}=0`))}. ` +
      "No flag is then ever raised, so code that relies on one will not notice an overflow or a rounded result.",
  },
  {
    find: ({ name }) => whole(lacked.FLOATING_POINT_CONTROL, name),
    explain: (missing) =>
      `WebAssembly's floating point never traps, always rounds to nearest and keeps subnormal numbers, so there is no ${missing}. ${GUARD}`,
  },
  {
    find: ({ name, header }) => whole(lacked.PROCESSOR_NAME, name) ?? whole(lacked.PROCESSOR_HEADER, header),
    explain: (missing) =>
      `WebAssembly has no ${missing}, which only other processors provide. Of their intrinsics, only SSE to AVX2 can be had, from \`<immintrin.h>\`. ${GUARD}`,
  },
  {
    find: ({ message, name, option }) =>
      /^"?(S?SSE[\d.]*|AVX2?) instruction set not enabled/.exec(message)?.[1] ??
      whole(/^(_mm(256)?_\w+|__m(128|256)[di]?)$/, name) ??
      whole(/^-m(s?sse[\d.]*|avx2?)$/, option),
    explain: (missing, { enableSimd }, all) =>
      `The code asks for x86's vector instructions (${missing}). \`<immintrin.h>\` has most of SSE to AVX2, on WebAssembly's own SIMD. ` +
      `To turn them on, ${enableSimd(x86SetFor(all))}. ` +
      "Code that needs any other has to go under `#ifndef __EMSCRIPTEN__`.",
  },
  {
    find: ({ option }) => option,
    explain: (missing) =>
      `The build passes ${missing}, which WebAssembly's compiler does not take. Turn off the project's option that adds it, or add it only ` +
      "under `if(NOT EMSCRIPTEN)` in CMake, `if sys.platform != \"emscripten\"` in setup.py, or `if host_machine.system() != 'emscripten'` in Meson.",
  },
  {
    find: ({ message }) => lacked.ASSEMBLY_ERROR.test(message) && "asm",
    explain: () => `This assembly is for another processor, and WebAssembly cannot run it. ${GUARD}`,
  },
  {
    find: ({ message }) =>
      /^(builtin|__builtin_\w+|function multiversioning) is not supported (on|for) (this|the current) target/.test(
        message,
      ) && "builtin",
    explain: () => `This feature of the compiler is only for other processors. ${GUARD}`,
  },
  {
    find: ({ message, name }) =>
      /^(\w+) is not supported on this target/.exec(message)?.[1] ??
      whole(/^(__float80|_Float(32|64|128)x?)$/, name),
    explain: (missing) =>
      `WebAssembly has no ${missing}. Where \`__EMSCRIPTEN__\` is defined, use \`float\`, \`double\` or \`long double\`, which has 128 bits here.`,
  },
  {
    find: ({ message }) => lacked.SIZE_ERROR.test(message) && "size",
    explain: () =>
      "Pointers, `long` and `size_t` have 32 bits in WebAssembly, and this code expects 64. " +
      "Use `int64_t` or `uint64_t` for a value that needs 64 bits, and `uintptr_t` for an address.",
  },
  {
    find: ({ message }) => lacked.PARALLEL_ERROR.test(message) && "policy",
    explain: () =>
      "Pyodide has no threads, and its C++ library has no parallel algorithms. Call the algorithm without its `std::execution` policy where `__EMSCRIPTEN__` is defined.",
  },
  {
    find: ({ name, header }) =>
      whole(/^__gnu_(cxx|pbds|parallel)$/, name) ?? whole(lacked.GCC_HEADER, header),
    explain: (missing) =>
      `Only GCC's libraries have ${missing}, and Pyodide's C++ library is libc++. Use the standard headers and names instead.`,
  },
  {
    find: ({ name, header }) => whole(lacked.SYSTEM_NAME, name) ?? whole(lacked.SYSTEM_HEADER, header),
    explain: (missing) => `Pyodide has no ${missing}, which only another operating system provides. ${GUARD}`,
  },
  {
    find: ({ message }) => /^"?nanobind's split mode requires/.test(message) && "split",
    explain: () =>
      "nanobind's split mode does not work with libc++, which Pyodide uses, and `nanobind-backend` has no wheel for Pyodide. " +
      "For this platform, leave `NB_BACKEND_MODULE` undefined and link nanobind's library into the module. " +
      "bindlab does that by itself for a module that CMake's `nanobind_add_module` makes.",
  },
  {
    find: ({ message }) => lacked.UNKNOWN_PLATFORM_ERROR.test(message) && "platform",
    explain: () =>
      "The code does not know this platform. Give it a branch for `__EMSCRIPTEN__`, which is a 32-bit, little-endian system with most of POSIX. " +
      "It does not define `__linux__`, but the branch for Linux is usually the nearest.",
  },
];

const LONGEST_MESSAGE = 1000;
const MOST_NAMED = 5;

function optionIn(message: string): string {
  for (const [pattern, start] of REFUSED_OPTIONS) {
    const rest = pattern.exec(message)?.[1];
    if (rest) return start + rest;
  }
  return "";
}

/** An installed Clang has other processors' headers, so there the errors lie inside one. Emscripten's are in `compat`. */
function processorHeaderAround(diagnostic: Diagnostic): string {
  const files = [diagnostic, ...diagnostic.notes].map(({ file = "" }) => file);
  const isForeign = (file: string) =>
    file.startsWith("/") && !file.includes("/compat/") && lacked.PROCESSOR_HEADER.test(baseName(file));
  return baseName(files.findLast(isForeign) ?? "");
}

function subjectOf(diagnostic: Diagnostic, hasHeader: (header: string) => boolean): Subject {
  const message = diagnostic.message.slice(0, LONGEST_MESSAGE);
  const around = processorHeaderAround(diagnostic);
  if (around) return { message: "", name: "", header: around, option: "" };
  const header = /^'(.+?)' file not found/.exec(message)?.[1] ?? "";
  return {
    message,
    name: UNDECLARED.exec(message)?.slice(1).find(Boolean) ?? "",
    header: header && !hasHeader(header) ? header : "",
    option: optionIn(message),
  };
}

function anyOf(names: string[]): string {
  const quoted = names.slice(0, MOST_NAMED).map((name) => `\`${name}\``);
  return [quoted.slice(0, -1).join(", "), quoted.at(-1)].filter(Boolean).join(" or ");
}

/** Gives one hint for each gap, at its first error. `hasHeader` says whether the project holds a file of that name. */
export function gapHints(
  diagnostics: Diagnostic[],
  builder: keyof typeof SETTINGS,
  hasHeader: (header: string) => boolean,
): Hint[] {
  const found = new Map<Gap, { first: Diagnostic; missing: Set<string> }>();
  for (const diagnostic of diagnostics.filter(({ severity }) => severity === "error")) {
    const subject = subjectOf(diagnostic, hasHeader);
    const gap = GAPS.find(({ find }) => find(subject));
    if (!gap) continue;
    const entry = found.get(gap) ?? { first: diagnostic, missing: new Set() };
    found.set(gap, entry);
    entry.missing.add(String(gap.find(subject)));
  }
  return [...found].map(([{ explain }, { first, missing }]) => {
    const { file, line } = userPlaceOf(first) ?? {};
    return { message: explain(anyOf([...missing]), SETTINGS[builder], [...missing]), file, line };
  });
}

/** For a project that bindlab's rules build. A library's log also has errors that its checks provoke on purpose. */
export function platformGapHints({ project, diagnostics, isNative }: Clues): Hint[] {
  if (isNative || project.modules.length === 0) return [];
  const hasHeader = (header: string) =>
    [...project.files.keys()].some((path) => baseName(path).toLowerCase() === baseName(header).toLowerCase());
  return gapHints(diagnostics, "rules", hasHeader);
}
