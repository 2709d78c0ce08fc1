import { normalizePath, PROJECT_ROOT, relativeToProject } from "../base/files.ts";
import type { Module } from "./build.ts";
import type { Compiler } from "./compiler.ts";
import { codeOffset } from "./wasm-binary.ts";

export interface SourceFrame {
  function: string;
  /** Relative for the project's own files. Absent where there is no line table. */
  file?: string;
  line?: number;
}

interface SymbolizerEntry {
  Symbol?: { FunctionName: string; FileName: string; Line: number }[];
}

/** The source frames at each offset into a module, innermost first: inlining puts several at one. */
export async function symbolize(
  compiler: Compiler,
  module: Module,
  offsets: number[],
): Promise<SourceFrame[][]> {
  const start = codeOffset(module.bytes);
  const addresses = offsets.map((offset) => `0x${(offset - start).toString(16)}`);
  const command = [
    "symbolizer",
    "--output-style=JSON",
    // For linkage names it would consult the symbol table, where it mistakes data for code at the same offset.
    "--functions=short",
    `--obj=${PROJECT_ROOT}/${module.label}`,
    ...addresses,
  ];
  const { ok, log } = await compiler.run(command, new Map([[module.label, module.bytes]]));
  const json = ok ? log.split("\n").find((line) => line.startsWith("[")) : undefined;
  const entries: SymbolizerEntry[] = JSON.parse(json ?? "[]");
  return offsets.map((_, index) =>
    (entries[index]?.Symbol ?? [])
      .filter(({ FileName }) => FileName !== "")
      .map(({ FunctionName, FileName, Line }) => {
        const path = `/${normalizePath(FileName)}`;
        return { function: FunctionName, file: relativeToProject(path) ?? path, line: Line || undefined };
      }),
  );
}
