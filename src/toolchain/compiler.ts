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
  /** Set if the output is a quick build's object. It is the key of the library's own, which has to be linked too. */
  library?: string;
}

/** Adds a top folder to the sysroot, or takes the place of one. */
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

/** The `library` that a command gave, with all that is needed to make its object if that is not kept. */
export interface LibraryRequest extends Omit<ToolOptions, "signal"> {
  key: string;
  command: string[];
  files: Files;
}

export interface Compiler {
  /** Changes whenever the same command could give another result. */
  id: string;
  /** Where its headers lie on disk, which a precompiled header records. */
  home?: string;
  /** Whether it runs several commands at once. */
  isParallel?: boolean;
  /** Any compiler whose results have a `library` has this. */
  libraryObject?(request: LibraryRequest): Promise<ToolResult>;
  /** Runs an LLVM tool, which sees `files` as the project. Calls wait for their turn. */
  run(command: string[], files: Files, options?: ToolOptions): Promise<ToolResult>;
}
