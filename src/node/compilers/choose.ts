import { EXIT, Exit } from "../host/exit.ts";
import { findClang, KNOWN_CLANG } from "./find-clang.ts";
import { findEmsdk } from "./find-emsdk.ts";
import type { CompilerName, NativeTools } from "./native-tools.ts";

/** Gives nothing for the WebAssembly Clang. A compiler that was asked for by name is never replaced by another. */
export function chooseTools(name: CompilerName, cache: string): NativeTools | undefined {
  if (name === "wasm") return undefined;
  if (process.platform === "win32") {
    if (name === "auto") return undefined;
    throw new Exit(EXIT.badCall, `--compiler ${name} needs Linux, macOS or WSL. --compiler wasm works here.`);
  }
  const search =
    name === "emsdk"
      ? findEmsdk()
      : findClang({ cache, wanted: name === "auto" ? [KNOWN_CLANG] : undefined });
  if (search.ok) return search;
  if (name === "auto") return undefined;
  throw new Exit(EXIT.badCall, `cannot use --compiler ${name}: ${search.reason}`);
}
