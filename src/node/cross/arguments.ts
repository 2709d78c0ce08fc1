import { readFileSync } from "node:fs";
import { split } from "shlex";
import { LINE_TABLES } from "../../toolchain/flags.ts";
import type { Stripping } from "./deferred-strip.ts";

/** A compiler's command line, sorted into what each tool gets. */
export interface Invocation {
  compilerArgs: string[];
  /** Objects, libraries and linker options in their order, with each source where its object goes. */
  linkerArgs: (string | Source)[];
  sources: Source[];
  output: string | undefined;
  links: boolean;
  shared: boolean;
  /** What the link was to leave out. As with emcc, that is the line tables unless it has `-g`. */
  stripping: Stripping | undefined;
}

export interface Source {
  path: string;
  /** As given with `-x`. */
  language: string | undefined;
}

const TAKES_VALUE =
  /^-(o|x|I|D|U|L|l|u|z|M[FTQJ]|include|include-pch|imacros|isystem|iquote|idirafter|isysroot|Xclang|Xpreprocessor|Xlinker|mllvm|arch|target|undefined|-param)$/;
const STOPS_BEFORE_LINKING = /^-(c|E|S|M|MM|fsyntax-only|###)$/;
const SOURCE = /\.(c|cc|cp|cpp|cxx|c\+\+|i|ii|s|ll)$/i;

// Each has no meaning here, or would undo the ABI's own flags. Without -fopenmp, its loops run serially.
const DROPPED =
  /^-(s[A-Z_]\w*(=.*)?|-oformat=.*|pthreads?|fopenmp(=.*)?|fexceptions|f(no-)?(pie|PIE)|fno-(pic|PIC)|(no-)?pie|rdynamic|static(-lib.*)?|stdlib=.*|fuse-ld=.*|m(arch|cpu)=native|mtune=.*|arch|undefined|fno-plt)$/;
// pyodide-build drops these too: options for x86, for Fortran and for conda's linker, and libraries that need no link.
const DROPPED_BY_PYODIDE =
  /^-(mpopcnt|mno-(sse2|avx2)|fstack-protector|Bsymbolic-functions|B.*compiler_compat.*|f(fixed-form|allow-argument-mismatch|no-second-underscore)|std=legacy|J.*|l(ffi|gfortran))$/;
/** Each implies those before it. Emscripten's headers provide their intrinsics on WebAssembly's own SIMD. */
const X86_LEVELS = ["sse", "sse2", "sse3", "ssse3", "sse4.1", "sse4.2", "avx", "avx2"];
const x86LevelOf = (arg: string): number =>
  X86_LEVELS.findIndex((name) => `-m${name}` === arg.replace(/^-msse4$/, "$&.2"));

const HOST_FOLDER = /^\/(usr\/(local\/)?|opt\/homebrew\/)?(include|lib(32|64)?)(\/\w+-linux-\w+)?\/?$/;
const HOST_PYTHON_HEADERS = /\/include\/python3\.\d+\w*\/?$/;

// Options of ELF's and Mach-O's linkers that wasm-ld refuses, and that a module can do without.
const FOREIGN_LINKER_FLAG =
  /^--?((no-)?as-needed|no-undefined(-version)?|undefined-version|(no-)?allow-shlib-undefined|(start|end)-group|[()]|(en|dis)able-new-dtags|Bsymbolic-functions|hash-style=.*|build-id.*|sort-common|icf=.*|(no-)?relax|eh-frame-hdr|(no-)?warn-common|(push|pop)-state|dead_strip.*|R[./].*|headerpad.*|x|discard-all|(version-script|exclude-libs|rpath(-link)?|soname|dependency-file|dynamic-list|sysroot)=.*)$/;
const FOREIGN_LINKER_OPTION =
  /^--?(z|R|h|version-script|exclude-libs|rpath(-link)?|soname|dynamic-list|undefined|install_name)$/;

const DEBUG_LEVEL = /^-g(gdb|lldb)?\d?$|^-g(dwarf|line-tables)/;
const STRIPS: Record<string, Stripping> = {
  "-s": "all",
  "--strip-all": "all",
  "-strip-all": "all",
  "-S": "lines",
  "--strip-debug": "lines",
};
// The linker allows it only with those.
const NEEDS_STRIPPING = "--compress-relocations";

export const withResponseFiles = (args: string[]): string[] =>
  args.flatMap((arg) =>
    arg.startsWith("@") ? withResponseFiles(split(readFileSync(arg.slice(1), "utf8"))) : arg,
  );

/** Pairs each option with its value, whether that is attached or follows. */
function* optionsIn(args: string[]): Generator<[option: string, value?: string]> {
  for (let at = 0; at < args.length; at++) {
    const arg = args[at] ?? "";
    // emcc's settings may be two words. Alone, -s strips.
    if (arg === "-s" && /^[A-Z_]\w*(=|$)/.test(args[at + 1] ?? "")) at++;
    else if (TAKES_VALUE.test(arg)) yield [arg, args[++at] ?? ""];
    else {
      const [, option = arg, value] = /^(-(?:isystem|[oxILl]))(.+)$/s.exec(arg) ?? [];
      yield [option, value];
    }
  }
}

export function parseInvocation(args: string[], pythonHeaders: string): Invocation {
  const all = withResponseFiles(args);
  const hasSimd = all.some((arg) => /^-m(simd128|relaxed-simd)$/.test(arg));
  const x86Levels = X86_LEVELS.slice(
    0,
    hasSimd ? all.reduce((most, arg) => Math.max(most, x86LevelOf(arg)), -1) + 1 : 0,
  );
  const call: Invocation = {
    compilerArgs: x86Levels.map((name) => `-D__${name.toUpperCase().replace(".", "_")}__=1`),
    linkerArgs: [],
    sources: [],
    output: undefined,
    links: !all.some((arg) => STOPS_BEFORE_LINKING.test(arg)),
    shared: all.some((arg) => /^(-shared|-bundle|-dynamiclib|(-s)?SIDE_MODULE(=[12])?)$/.test(arg)),
    stripping: /[^0]$/.test(all.findLast((arg) => DEBUG_LEVEL.test(arg)) ?? "") ? undefined : "lines",
  };
  let language: string | undefined;
  let skipsNext = false;
  const toLinker = (word: string) => {
    const skipped = skipsNext;
    skipsNext = !skipped && FOREIGN_LINKER_OPTION.test(word);
    if (skipped || skipsNext || FOREIGN_LINKER_FLAG.test(word) || word === NEEDS_STRIPPING) return;
    if (!Object.hasOwn(STRIPS, word)) call.linkerArgs.push(word);
    else if (call.stripping !== "all") call.stripping = STRIPS[word];
  };

  for (const [option, value] of optionsIn(all)) {
    if (DROPPED.test(option) || /^-(shared|bundle|dynamiclib|z)$/.test(option)) continue;
    // This is how CMake asks Apple's Clang for OpenMP, and it tries that on any Clang.
    if (/^-X(clang|preprocessor)$/.test(option) && value?.startsWith("-fopenmp")) continue;
    if (DROPPED_BY_PYODIDE.test(option === "-l" ? option + value : option)) continue;
    // Without SIMD the compiler refuses them, which tells a build's check that they are not to be had.
    if (hasSimd && x86LevelOf(option) >= 0) continue;
    if (value === undefined) {
      if (option.startsWith("-Wl,")) option.split(",").slice(1).forEach(toLinker);
      else if (option === "-s") toLinker(option);
      else if (/^-g(gdb)?0$/.test(option)) call.compilerArgs.push(LINE_TABLES);
      // Line tables are read in that version alone.
      else if (/^-gdwarf-\d$/.test(option)) call.compilerArgs.push("-gdwarf-4");
      else if (option.startsWith("-") && option !== "-") call.compilerArgs.push(option);
      else if (!call.links || language || SOURCE.test(option)) {
        const source = { path: option, language };
        call.sources.push(source);
        call.linkerArgs.push(source);
      } else call.linkerArgs.push(option);
    } else if (option === "-o") call.output = value;
    else if (option === "-x") language = value === "none" ? undefined : value;
    else if (option === "-Xlinker") toLinker(value);
    else if (/^-(I|isystem|L)$/.test(option) && HOST_FOLDER.test(value)) continue;
    else if (/^-[Llu]$/.test(option)) call.linkerArgs.push(option + value);
    else if (/^-(I|isystem)$/.test(option))
      call.compilerArgs.push(option + (HOST_PYTHON_HEADERS.test(value) ? pythonHeaders : value));
    else call.compilerArgs.push(option, value);
  }
  return call;
}
