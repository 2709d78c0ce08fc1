// The compilers and binary tools that a back end is given run this: `cross-tool.cjs SETTINGS TOOL ARGS...`.
import { readFileSync } from "node:fs";
import { resolve } from "node:path";
import { withResponseFiles } from "./arguments.ts";
import { actAsCompiler } from "./compiler.ts";
import { deferStrip } from "./deferred-strip.ts";
import { runLlvm } from "./llvm.ts";
import type { CrossSettings, CrossTool } from "./settings.ts";

const [settingsPath = "", tool, ...args] = process.argv.slice(2);
const settings: CrossSettings = JSON.parse(readFileSync(settingsPath, "utf8"));

/** The first `words` arguments are not files. */
const withFullPaths = (words: number): string[] =>
  withResponseFiles(args).map((arg, index) => (index < words || arg.startsWith("-") ? arg : resolve(arg)));

async function strip(): Promise<number> {
  // An archive has to keep its symbols.
  for (const path of args.filter((arg) => !arg.startsWith("-") && !arg.endsWith(".a")))
    deferStrip(path, "all");
  return 0;
}

const TOOLS: Record<CrossTool, () => Promise<number>> = {
  emcc: () => actAsCompiler(settings, { asCpp: false, startable: false }, args),
  "em++": () => actAsCompiler(settings, { asCpp: true, startable: false }, args),
  cc: () => actAsCompiler(settings, { asCpp: false, startable: true }, args),
  "c++": () => actAsCompiler(settings, { asCpp: true, startable: true }, args),
  emar: () => runLlvm(settings, ["ar", ...withFullPaths(1)]),
  emranlib: () => runLlvm(settings, ["ranlib", ...withFullPaths(0)]),
  emnm: () => runLlvm(settings, ["nm", ...withFullPaths(0)]),
  emstrip: strip,
  // meson-python calls these for library paths, which are set when the wheel is finished.
  patchelf: async () => 0,
  otool: async () => 0,
  install_name_tool: async () => 0,
};

void TOOLS[tool as CrossTool]().then(process.exit);
