import type { Files } from "../base/files.ts";

/** Stands among the probed paths for the project's list of names, if a tool cannot tell what it missed. */
export const ALL_NAMES = "/";

export interface ToolResult {
  ok: boolean;
  /** Both output streams. */
  log: string;
  /** The file that the tool wrote, if any. */
  output: Uint8Array | undefined;
  /** Every project path that the tool opened or looked for, found or not. */
  probed: string[];
}

/** Takes the place of one of the sysroot's top folders. */
export interface Overlay {
  folder: string;
  /** By their paths in the sysroot. */
  files: Files;
  digest: string;
}

export interface ToolOptions {
  overlays?: Overlay[];
  onStart?(): void;
  /** Ends a program of its own. The WebAssembly Clang ends only with its worker. */
  signal?: AbortSignal;
}

export interface Compiler {
  /** Changes whenever the same command could give another result. */
  id: string;
  /** Runs an LLVM tool, which sees `files` as the project. Calls wait for their turn. */
  run(command: string[], files: Files, options?: ToolOptions): Promise<ToolResult>;
}
