/**
 * Stands between a native build and the host's compilers. A back end's own flags come after those of the environment,
 * and nanobind's and pybind11's CMake code strips a module, so only a script in the compiler's place has the last word.
 */

import { existsSync, mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { quote, split } from "shlex";
import { readIfThere } from "../../../scripts/lock.js";
import { ask } from "../compilers/programs.ts";
import { EXIT, Exit } from "../host/exit.ts";
import type { HostTools } from "./prerequisites.ts";

/** Enough for the lines of a crash. */
const LINES = ["-g1"];
const INSPECTED = [
  ...["-g", "-fsanitize=address", "-fsanitize-recover=address", "-fno-omit-frame-pointer"],
  // The optimiser would remove a faulty access whose result is not used, and hide lines in inlined code.
  ...["-O0", "-fno-lto", "-U_FORTIFY_SOURCE"],
];
/** The sanitizer goes on after a fault and writes nothing, and the agent gives its reports to bindlab. */
const SANITIZER_OPTIONS = {
  halt_on_error: 0,
  symbolize: 0,
  // A fault that the sanitizer cannot go on from is a crash.
  abort_on_error: 1,
  color: "never",
  // The inspector finds leaks itself, and reports crashes as a normal run does.
  detect_leaks: 0,
  handle_segv: 0,
  handle_sigbus: 0,
  handle_sigfpe: 0,
  detect_stack_use_after_return: 1,
  allocator_may_return_null: 1,
  // Two modules may each have a copy of one static library.
  detect_odr_violation: 0,
  // The agent is loaded before it.
  verify_asan_link_order: 0,
  // One line of a template serves many bindings, each of which may have a fault of its own.
  suppress_equal_pcs: 0,
};

const isClang = ({ compiler }: HostTools): boolean => /clang/i.test(compiler);

export const flagsFor = (tools: HostTools, isInspected: boolean): string[] =>
  isInspected
    ? [
        ...INSPECTED,
        ...(isClang(tools) ? ["-shared-libasan", "-fstandalone-debug", "-Qunused-arguments"] : []),
      ]
    : LINES;

/** Python has no C++ library, and the sanitizer needs that library from the start to follow exceptions. */
function sanitizerLibraries(tools: HostTools): string[] {
  const [program = "", ...args] = tools.command;
  const pathOf = (name: string) => ask(program, [...args, `-print-file-name=${name}`]).log.trim();
  const machine = process.arch === "x64" ? "x86_64" : "aarch64";
  const names = isClang(tools) ? [`libclang_rt.asan-${machine}.so`, "libclang_rt.asan.so"] : ["libasan.so"];
  const runtime = names.map(pathOf).find((path) => existsSync(path));
  if (runtime) return [runtime, pathOf("libstdc++.so")];
  const example = isClang(tools) ? "libclang-rt-dev" : "libasan";
  throw new Exit(
    EXIT.badCall,
    `for --native, ${program} needs AddressSanitizer's ${names[0]}, and has none. Install it, such as from the package ${example}.`,
  );
}

/** The variables with which Python can import a module that was built for the inspector. `log` takes the sanitizer's own text. */
export function sanitizerVariables(tools: HostTools, log?: string): Record<string, string> {
  const options = Object.entries({ ...SANITIZER_OPTIONS, ...(log && { log_path: JSON.stringify(log) }) });
  return {
    LD_PRELOAD: [...sanitizerLibraries(tools), process.env.LD_PRELOAD ?? []].flat().join(":"),
    ASAN_OPTIONS: options.map((option) => option.join("=")).join(":"),
  };
}

const scriptFor = (command: string[], flags: string[]): string => `#!/bin/sh
for word do
  shift
  case $word in -s | -Wl,-s | -Wl,-S | -Wl,--strip-all | -Wl,--strip-debug) ;; *) set -- "$@" "$word" ;; esac
done
${flags.includes("-fsanitize=address") ? "unset LD_PRELOAD\n" : ""}exec ${command.map(quote).join(" ")} "$@" ${flags.join(" ")}
`;

/** Writes the scripts into a folder, and gives the variables that have a build use them. */
export function writeCompilerScripts(
  folder: string,
  tools: HostTools,
  flags: string[],
): Record<string, string> {
  const { CC } = process.env;
  // The two compilers have to share one sanitizer.
  const sibling = tools.command.map((word) =>
    word.replace(/(clang|g|c)\+\+(?=[^/]*$)/, (_, stem) =>
      stem === "clang" ? stem : stem === "g" ? "gcc" : "cc",
    ),
  );
  const scripts = {
    cc: scriptFor(CC ? (existsSync(CC) ? [CC] : split(CC)) : sibling, flags),
    "c++": scriptFor(tools.command, flags),
    // CMake looks for these beside the compiler.
    strip: "#!/bin/sh\n",
    "llvm-strip": "#!/bin/sh\n",
  };
  mkdirSync(folder, { recursive: true });
  for (const [name, text] of Object.entries(scripts)) {
    const path = join(folder, name);
    // A build starts afresh if its compiler's file has a new time.
    if (readIfThere(path) !== text) writeFileSync(path, text, { mode: 0o755 });
  }
  // Back ends split these variables into words, as a shell would.
  const named = (name: string) => (/\s/.test(folder) ? `"${join(folder, name)}"` : join(folder, name));
  return { CC: named("cc"), CXX: named("c++"), STRIP: named("strip") };
}
