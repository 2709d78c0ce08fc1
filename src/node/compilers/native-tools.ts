import { abiFlags, EMCC_FLAGS, platformFlags } from "../../toolchain/flags.ts";

export const COMPILER_NAMES = ["auto", "wasm", "clang", "emsdk"] as const;
export type CompilerName = (typeof COMPILER_NAMES)[number];

/** An installed compiler that fits the ABI. */
export interface NativeTools {
  kind: "clang" | "emsdk";
  version: string;
  /** All that the programs said of their versions. */
  banner: string;
  compiler: string;
  linker: string;
}

export type Search = ({ ok: true } & NativeTools) | { ok: false; reason: string };

/** Turns a command for the WebAssembly Clang into one for installed tools. */
export function nativeCommand(tools: NativeTools, [tool, ...args]: string[]): string[] {
  // Not through emcc, which lets a function that nothing defines through, to abort at its first call.
  if (tool === "wasm-ld") return [tools.linker, ...args];
  const isCpp = tool === "clang++";
  if (tools.kind === "clang") {
    // Built-in headers belong to one version of Clang.
    const own = args.filter((arg) => !arg.startsWith("-resource-dir="));
    return [tools.compiler, ...(isCpp ? ["--driver-mode=g++"] : []), ...own];
  }
  // They lead every command, and emcc has its own but for the ABI's.
  const rest = [...args.slice(0, abiFlags().length), ...args.slice(platformFlags(isCpp).length)];
  return [tools.compiler, ...(isCpp ? ["--driver-mode=g++"] : []), ...EMCC_FLAGS, ...rest];
}
