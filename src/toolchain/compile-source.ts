import { isHeader, PROJECT_ROOT } from "../base/files.ts";
import type { Cache } from "../base/host.ts";
import { decodeText, encodeText, readText } from "../base/text.ts";
import { tokenize } from "../project/cpp-tokens.ts";
import { withBlankedBlocks } from "../project/cppimport/blocks.ts";
import type { Project } from "../project/project.ts";
import { runCached } from "./cached-tool.ts";
import type { Compiler, ToolResult } from "./compiler.ts";
import { AS_IR, assembleCommand, preprocessCommand, type Variant } from "./flags.ts";

const IR_FILE = "source.ll";
// Emscripten puts nothing in the first kilobyte, and memory never reaches the top of the address space.
const NULL_PAGE_END = "inttoptr (i32 1024 to ptr)";
const OUT_OF_BOUNDS = "inttoptr (i32 -1024 to ptr)";
const VOLATILE_ACCESS =
  /^( +(?:%\S+ = )?(?:load|store) volatile .*?, )(ptr (?:%[\w.]+|null|inttoptr \(i32 \d+ to ptr\)))(, align .*)$/gm;

/** Sends each volatile access through a null pointer to an address that traps. */
function trapVolatileNulls(ir: string): string {
  let count = 0;
  return ir.replace(VOLATILE_ACCESS, (_, access: string, pointer: string, rest: string) => {
    const [isNull, checked] = [`%is.null.${++count}`, `%checked.${count}`];
    return [
      `  ${isNull} = icmp ult ${pointer}, ${NULL_PAGE_END}`,
      `  ${checked} = select i1 ${isNull}, ptr ${OUT_OF_BOUNDS}, ${pointer}`,
      `${access}ptr ${checked}${rest}`,
    ].join("\n");
  });
}

function usesVolatile({ files }: Project, source: string): boolean {
  return [source, ...[...files.keys()].filter(isHeader)].some((path) => {
    const text = readText(files, path) ?? "";
    return text.includes("volatile") && tokenize(text).some((token) => token.text === "volatile");
  });
}

/**
 * Clang's null checks leave out volatile accesses, and `*(volatile int *)0` is the usual way to ask for a
 * crash. So code that has any goes by way of LLVM's text form, where they can be checked.
 */
export async function compileSource(
  { compiler, cache }: { compiler: Compiler; cache: Cache },
  job: { project: Project; source: string; command: string[]; onMiss(): void },
): Promise<ToolResult> {
  const { project, source, command, onMiss } = job;
  const viaIr = usesVolatile(project, source);
  const compiled = await runCached(compiler, cache, {
    command: viaIr ? [...command, ...AS_IR] : command,
    files: withBlankedBlocks(project.files),
    onMiss,
  });
  if (!viaIr || !compiled.output) return compiled;
  const { ok, log, output } = await runCached(compiler, cache, {
    command: assembleCommand(project, `${PROJECT_ROOT}/${IR_FILE}`),
    files: new Map([[IR_FILE, encodeText(trapVolatileNulls(decodeText(compiled.output)))]]),
    onMiss() {},
  });
  return { ...compiled, ok, log: compiled.log + log, output };
}

/** The result is megabytes long and wanted only after a failed link, so it is not cached. */
export async function preprocessSource(
  compiler: Compiler,
  project: Project,
  source: string,
  variant: Variant | undefined,
): Promise<string | undefined> {
  if (!project.sources.includes(source)) return undefined;
  const command = preprocessCommand(project, source, variant);
  const { output } = await compiler.run(command, withBlankedBlocks(project.files));
  return output && decodeText(output);
}
