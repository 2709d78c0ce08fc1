import { spawnSync } from "node:child_process";
import { existsSync, readFileSync, realpathSync } from "node:fs";
import { dirname, join } from "node:path";
import { nativeCommand } from "../compilers/native-tools.ts";
import { SDK_FOLDER } from "../host/folders.ts";
import { type CrossSettings, SETTINGS_VARIABLE } from "./settings.ts";

const isDriver = (tool: string): boolean => tool.startsWith("clang");

/** The built-in LLVM, over the real file system. It starts in `/`, so only Clang can take relative paths. */
async function runBuiltIn([tool = "", ...args]: string[]): Promise<number> {
  const { WASI } = await import("node:wasi");
  const wasi = new WASI({
    version: "preview1",
    args: ["llvm", tool, ...(isDriver(tool) ? [`-working-directory=${process.cwd()}`] : []), ...args],
    env: process.env,
    preopens: { "/": "/" },
  });
  const module = await WebAssembly.compile(readFileSync(join(SDK_FOLDER, "clang.wasm")));
  return wasi.start(await WebAssembly.instantiate(module, wasi.getImportObject() as WebAssembly.Imports));
}

function installedCommand({ tools }: CrossSettings, command: string[]): string[] | undefined {
  const [tool = "", ...args] = command;
  if (!tools) return undefined;
  if (isDriver(tool) || tool === "wasm-ld") return nativeCommand(tools, command);
  // Debian has these in a package of their own.
  const program = join(dirname(realpathSync(tools.linker)), `llvm-${tool}`);
  return existsSync(program) ? [program, ...args] : undefined;
}

/** Runs an LLVM tool on this process's streams, and gives its status. */
export async function runLlvm(settings: CrossSettings, command: string[]): Promise<number> {
  const [program, ...args] = installedCommand(settings, command) ?? [];
  if (!program) return runBuiltIn(command);
  // emcc is a Python program, and has to see the Python that it runs on.
  const { [SETTINGS_VARIABLE]: _, ...env } = process.env;
  const { status, error } = spawnSync(program, args, { stdio: "inherit", env });
  if (error) throw error;
  return status ?? 1;
}
