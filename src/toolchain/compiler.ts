import type { Files } from "../project/files.ts";

export interface ToolResult {
  ok: boolean;
  /** Both output streams. */
  log: string;
  /** The file that the tool wrote, if any. */
  output: Uint8Array | undefined;
  /** Every project path that the tool opened or looked for, found or not. */
  probed: string[];
}

export interface Compiler {
  /** Changes whenever the same command could give another result. */
  id: string;
  /** Runs an LLVM tool, which sees `files` as the project. */
  run(command: string[], files: Files): Promise<ToolResult>;
}
